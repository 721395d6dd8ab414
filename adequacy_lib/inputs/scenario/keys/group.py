"""What every group of scenario keys has in common."""

from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ModelWrapValidatorHandler, ValidationError, model_validator

from adequacy_lib.errors import suggest

MORE = "+"
"""At the end of a key, it adds to the list of an earlier layer."""


class Keys(BaseModel):
    """A frozen group of scenario keys that refuses unknown ones. A field's docstring is its reference text."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, use_attribute_docstrings=True
    )

    @model_validator(mode="wrap")
    @classmethod
    def _refuse_unknown(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Report each unknown key with the nearest known one, together with every other problem."""
        try:
            return validate(data)
        except ValidationError as error:
            problems: list[Any] = error.errors()
        for problem in problems:
            if problem["type"] == "extra_forbidden":
                key = str(problem["loc"][-1])
                reason = ValueError(f"unknown key '{key}'. {suggest(key, cls.model_fields)}")
                if key.removesuffix(MORE) in cls.model_fields:
                    reason = ValueError(f"'{MORE}' adds to a list, and there is none here. Write {key[:-1]}.")
                problem.update(type="value_error", ctx={"error": reason})
        raise ValidationError.from_exception_data(cls.__name__, problems)


def group_in(annotation: object) -> type[Keys] | None:
    """Return the group of keys that a field's type holds, if it holds one."""
    if isinstance(annotation, type) and issubclass(annotation, Keys):
        return annotation
    return next(filter(None, map(group_in, get_args(annotation))), None)


def listed(value: Any) -> Any:
    """Let one value stand for a list of it."""
    return value if isinstance(value, list | tuple) else [value]


Names = Annotated[tuple[str, ...], BeforeValidator(listed, json_schema_input_type=str | int | list[str | int])]
"""One name or a list of them."""

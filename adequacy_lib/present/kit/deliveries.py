"""A chapter's tables and figures, once for each year for which capacity is bought."""

from collections.abc import Callable, Sequence

from adequacy_lib.present.kit.blocks import Block, dated
from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Study


def in_each_year(study: Study, *parts: Callable[[Study], Sequence[Block] | Block]) -> list[Block]:
    """Return what some functions show of each delivery year. Where there is an outlook, each block names its year."""
    blocks: list[Block] = []
    for then in study.deliveries:
        for shown in (part(then) for part in parts):
            if study.scenario.outlook and (year := then.scenario.year_studied):
                shown = dated(shown, Words(study).year(year))
            blocks += shown if isinstance(shown, Sequence) else [shown]
    return blocks

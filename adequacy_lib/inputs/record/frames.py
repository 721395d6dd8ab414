"""Tables inside JSON: each column is a NumPy file beside it, named by its content."""

import hashlib
import io
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import PlainSerializer, PlainValidator


def _stored(table: pd.DataFrame, info: Any) -> dict[str, str]:
    names = {}
    for column in table:
        buffer = io.BytesIO()
        np.save(buffer, table[column].to_numpy(), allow_pickle=False)
        name = f"{hashlib.sha256(buffer.getvalue()).hexdigest()[:24]}.npy"
        names[str(column)] = name
        info.context[name] = buffer.getvalue()
    return names


def _loaded(names: dict[str, str], info: Any) -> pd.DataFrame:
    files = {column: io.BytesIO(info.context[name]) for column, name in names.items()}
    return pd.DataFrame({column: np.load(file, allow_pickle=False) for column, file in files.items()}, copy=False)


Frame = Annotated[pd.DataFrame, PlainValidator(_loaded), PlainSerializer(_stored)]

"""What the JSON of every command shares."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

SCHEMA_VERSION = 1
# Made once, since a large result has thousands of values.
_NUMBER, _AS_IT_IS = (float, Decimal), (str, int, type(None))


def json_data(value: Any) -> Any:
    """Records as plain dicts and lists that strict JSON can hold. Only what is not exact has confidence intervals."""
    if isinstance(value, _NUMBER):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, _AS_IT_IS):
        return value
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: json_data(entry) for key, entry in value.items() if key != "confidence_intervals" or entry != {}}
    return [json_data(entry) for entry in value]

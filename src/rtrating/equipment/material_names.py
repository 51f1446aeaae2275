"""The names of metals and other materials, in the spellings that people give them."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator

# Our name for each material, and its spellings in lower case without spaces or punctuation.
_SPELLINGS = {
    "aluminium": "alumini?um|alum?|al",
    "copper": "cu",
    "lead": "pb",
    "stainless_steel": "stainless(steel)?",
    "fibre": "fiber",
    "XLPE": "xlpe|crosslinkedpolyethylene",
    "PE": "(hd|md|ld)?pe|polyethylene|polythene",
    "EPR": "epr|ethylenepropylenerubber",
    "PVC": "pvc|polyvinylchloride",
    "PPL": "pplp?",
}


def usual_name(written: object) -> object:
    """Return our name for a material that is written like "Aluminum", "Cu" or "ACSR".

    An unknown name is returned in lower case, and anything but text as it is, to be refused.
    """
    if not isinstance(written, str):
        return written
    letters = re.sub(r"[\s_.-]", "", written.lower())
    names = (name for name, spellings in _SPELLINGS.items() if re.fullmatch(spellings, letters))
    return next(names, written.strip().lower())


ANY_SPELLING = BeforeValidator(usual_name)
MetalName = Annotated[Literal["aluminium", "copper"], ANY_SPELLING]

"""The column mapping that the builders are handed. They follow it, and never look for another."""

from dataclasses import dataclass

#: What an outcome can be: words or numbers that each have a meaning, an amount of which any above 0 is a failure,
#: a number of failures, or a running total. The last three are named as the option ``kind`` names them.
CODES, AMOUNT, COUNT, METER = "codes", "indicator", "count", "meter"
#: The two kinds of reading, which pass or fail by a limit.
MEASUREMENT, GRADES = "measurement", "grades"


@dataclass(frozen=True)
class Roles:
    """What one row is, and the name of the column in each role. "" is no column.

    Roles are named as the options that set them.
    """

    layout: str
    asset: str = ""
    time: str = ""
    outcome: str = ""
    #: In a wide log, the columns that hold the outcomes.
    across: tuple[str, ...] = ()
    kind: str = CODES
    #: Whether the codes look like grades, and their order from best to worst if anything shows it.
    looks_graded: bool = False
    grades: tuple[str, ...] = ()
    time_from: str = ""
    entry: str = ""
    count: str = ""
    installed: str = ""
    repaired: str = ""
    #: In a list of events, the outcome that closes an asset's record.
    end_code: str = ""
    #: A column beside the outcome that names the mode of each failure.
    modes: str = ""
    #: The facts, in the log or the register, that date an asset's retirement, and that may call it retired.
    retired: str = ""
    statuses: tuple[str, ...] = ()
    #: The columns of the register and of the list of replacements beside the log.
    asset_of_register: str = ""
    asset_of_replacements: str = ""
    time_of_replacements: str = ""
    #: The log's column of components and that of the replacements, if both have one.
    components: tuple[str, str] | None = None

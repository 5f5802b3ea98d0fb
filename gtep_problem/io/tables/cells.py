"""Every cell is text. These kinds of text keep what a workbook knows besides."""


class Figure(str):
    """A number that is stored as one, so that its point is a decimal point in any country."""


class Percentage(Figure):
    """A figure that the sheet shows a hundred times as large."""


class Unreadable(str):
    """A cell that is a fault wherever its value is needed."""

    def cause(self) -> str:
        return f"the cell holds the error {self[:20]!r}; mend its formula"


class Uncalculated(Unreadable):
    def cause(self) -> str:
        return "the cell's formula has no stored value; recalculate the workbook in Excel or LibreOffice, and save it"


class Date(Unreadable):
    def cause(self) -> str:
        return (
            f"the cell holds the date or time {self}, as a spreadsheet makes of an entry such as 1-2 or 1.5; "
            "change the cell's format, to Text for a name, and type it again"
        )

"""A small workbook of a shop's three tables, to fill in."""

import datetime
import io

_ORDERS = [
    ("WO-101", "Northgate", "Axle", 240, 2), ("WO-102", "Riverside", "Cover", 150, 1),
    ("WO-103", "Northgate", "Bracket", 400, 4), ("WO-104", "Hillcrest", "Axle", 120, 4),
    ("WO-105", "Riverside", "Flange", 300, 3), ("WO-106", "Hillcrest", "Housing", 60, 1),
    ("WO-107", "Northgate", "Cover", 100, 4), ("WO-108", "Riverside", "Bracket", 250, 2),
    ("WO-109", "Hillcrest", "Housing", 70, 3), ("WO-110", "Northgate", "Axle", 40, 0),
]  # fmt: skip
_ROUTING = [
    ("Axle", "Lathe", 4.2, 30), ("Axle", "Mill", 6.5, 45), ("Axle", "Robot", 5.8, 20),
    ("Bracket", "Mill", 2.4, 40), ("Bracket", "Robot", 3.1, 15),
    ("Cover", "Lathe", 5.5, 25), ("Cover", "Mill", 3.8, 40), ("Cover", "Robot", 4.7, 15),
    ("Flange", "Lathe", 2.7, 20), ("Flange", "Mill", 4.4, 35),
    ("Housing", "Lathe", 9.5, 50), ("Housing", "Mill", 7, 60), ("Housing", "Robot", 6.2, 30),
]  # fmt: skip
_MACHINES = [("Lathe", 40, 60, 0), ("Mill", 40, 45, 45), ("Robot", 60, 90, 0)]


def example_bytes(first_day: datetime.date) -> bytes:
    """Its orders are due in the five days from this one on."""
    import xlsxwriter

    orders = [(*order, first_day + datetime.timedelta(days)) for *order, days in _ORDERS]
    tables = {
        "Orders": (["Order", "Customer", "Part", "Quantity", "Due"], orders),
        "Routing": (["Part", "Machine", "Time (min)", "Setup (min)"], _ROUTING),
        "Machines": (["Machine", "Hours available", "Cost per hour", "Busy until (min)"], _MACHINES),
    }
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        for name, (headings, rows) in tables.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, len(headings) - 1, 17)
            sheet.freeze_panes(1, 0)
            for column, (heading, cell) in enumerate(zip(headings, rows[0], strict=True)):  # type: ignore[index]
                side = "left" if isinstance(cell, str) else "right"
                sheet.write(0, column, heading, book.add_format({"bold": True, "bottom": 1, "align": side}))
            for place, row in enumerate(rows, 1):  # type: ignore[arg-type, var-annotated]
                sheet.write_row(place, 0, row)
    return file.getvalue()

import click


@click.command()
@click.argument("file", default="shop.xlsx")
def example(file: str) -> None:
    """Write a small workbook of orders, a routing and machines, to fill in.

    Its name is shop.xlsx, unless you give another. A file that is there already is never replaced.
    """
    import datetime
    import os

    from rmcmax import UsageError
    from rmcmax._formats.shop.example import example_bytes
    from rmcmax._system.files import suffix_of, write_whole
    from rmcmax_cli._output import tell

    suffix_of(file, (".xlsx",), "the example")
    if os.path.lexists(file):
        raise UsageError(f"{file} is there already: name another file")
    today = datetime.date.today()
    write_whole(file, example_bytes(today + datetime.timedelta(7 - today.weekday())))
    tell(f"wrote {file}: put in your own rows, and plan it with `rmcmax solve {file}`")

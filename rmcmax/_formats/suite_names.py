"""The names of tests: their file and class, and pytest's ids as its JUnit reports spell them."""

import re


def file_of(test: str) -> str:
    return test.partition("::")[0]


def class_of(test: str) -> str:
    """For a test in no class, its file."""
    return test.partition("[")[0].rpartition("::")[0] or test


def as_reported(test: str) -> str:
    """The same for an id and for what a report makes of it, which has dots for slashes and no `.py`."""
    path, bracket, parameters = test.partition("[")
    file, *inner = path.split("::")
    file = re.sub(r"^(\.[/\\])+|\.py$", "", file)
    return ".".join([re.sub(r"[/\\]", ".", file), *inner]) + bracket + parameters


def pytest_id(file: str, classname: str, name: str) -> str:
    """Where the report has no file, the last parts that start with a capital are taken for classes."""
    if not classname:  # a file that could not be collected
        return file or name.replace(".", "/") + ".py"
    parts = classname.split(".")
    if file and (classname + ".").startswith(as_reported(file) + "."):
        modules = as_reported(file).count(".") + 1
    else:
        modules = max((at for at, part in enumerate(parts, 1) if not part[:1].isupper()), default=1)
        file = "/".join(parts[:modules]) + ".py"
    return "::".join([file, *parts[modules:], name])

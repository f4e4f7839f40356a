"""The names of tests: their file and class, and how runners' reports spell them."""

import re

_SOURCE = re.compile(
    r"\.(py|[cm]?[jt]sx?|rb|go|rs|java|kt|scala|groovy|cs|php|swift|exs?|dart|cc?|cpp|sh|feature|robot|vue|ipynb)$"
)
_NAMED_BY_MODULE = re.compile(r"\.(py|java|kt|scala|groovy)$")  # their reports have dots for slashes, and no suffix
_NESTED_CLASS = re.compile(r"((?:\w+\.)*[A-Z]\w*)(\$\w+)+")  # as Surefire writes one


def is_source_file(name: str) -> bool:
    return bool(_SOURCE.search(name))


def is_path(name: str) -> bool:
    """Or a class with its package. A test's title is neither."""
    return is_source_file(name) or bool(re.fullmatch(r"\S*[/\\.]\S*", name))


def file_of(test: str) -> str:
    file = test.partition("::")[0]
    return nested[1] if "$" in file and (nested := _NESTED_CLASS.fullmatch(file)) else file


def class_of(test: str) -> str:
    """For a test in no class, its file."""
    return test.partition("[")[0].rpartition("::")[0] or test


def as_reported(test: str) -> str:
    """The same for an id and for what a report makes of it, which has dots for slashes and no `.py`."""
    file, colons, inner = test.partition("::")
    inner, bracket, parameters = (colons + inner).partition("[")
    file = file.replace("$", ".") if file_of(file) != file else re.sub(r"^(\.[/\\])+", "", file)
    return re.sub(r"[/\\]", ".", _NAMED_BY_MODULE.sub("", file)) + inner.replace("::", ".") + bracket + parameters


def path_parts(file: str) -> list[str]:
    """The folders and the name, or the packages and the class."""
    is_dotted = not is_source_file(file) and not re.search(r"[/\\]", file)
    return file.split(".") if is_dotted else re.split(r"[/\\]+", _NAMED_BY_MODULE.sub("", file))


def pytest_id(file: str, classname: str, name: str) -> str:
    """Where the report has no file, the last parts that start with a capital are taken for classes."""
    if not classname:  # a file that could not be collected, or was skipped then
        return file or name.replace(".", "/") + ".py"
    parts = classname.split(".")
    if file and (classname + ".").startswith(as_reported(file) + "."):
        modules = as_reported(file).count(".") + 1
    else:
        modules = max((at for at, part in enumerate(parts, 1) if not part[:1].isupper()), default=1)
        file = "/".join(parts[:modules]) + ".py"
    return "::".join([file, *parts[modules:], name])

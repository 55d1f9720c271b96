from plinth_errors.errors import BuiltInReason
from plinth_errors.problem import Problem


def status_of(problem: Problem, validation: int = 400) -> int:
    if problem.code == "validation" and not problem._status_is_stated:
        return validation
    return problem.status


def code_of(problem: Problem, table: dict[str, str]) -> str:
    """Look up `code.reason`, then `code`; the default is our code in upper case."""
    by_reason = table.get(f"{problem.code}.{problem.reason}")
    return by_reason or table.get(problem.code) or problem.code.upper()


def project_code(problem: Problem) -> str | None:
    """Return a reason that the project itself gave, as a code."""
    if problem.reason is None or isinstance(problem.reason, BuiltInReason):
        return None
    return problem.reason.upper()

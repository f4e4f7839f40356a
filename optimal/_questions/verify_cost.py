"""Is this schedule the cheapest that meets the deadline? Answered with evidence."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from optimal._cheapest import Cheapest
from optimal._proofs.certificate import Certificate, exact_bound, exact_deadline
from optimal._questions.cheapest import cost_by
from optimal._verify import Verification
from rmcmax import CertificateError, Schedule
from rmcmax._costs.tariff import shown_bound
from rmcmax._matrix import plain_number
from rmcmax._schedule import placement_of
from rmcmax._text import number, percent


def verify_cost(
    judged: Schedule, deadline: Any, certificate: Certificate | None, search: Callable[..., Cheapest]
) -> Verification:
    """With no deadline, that of the certificate counts."""
    instance, best, notices = judged.instance, judged, tuple[str, ...]()
    objective = cost_by(instance, exact_deadline(certificate) if certificate and deadline is None else deadline)
    tariff, due, show = objective.tariff, objective.deadline, objective.tariff.problem.show
    if due is not None and not objective.is_in_time(placement_of(judged)):
        late = f"it ends at {show(judged.makespan)}, after the deadline of {show(plain_number(due))}"
        return Verification("invalid", "it does not meet the deadline", problems=(late,), objective="cost")
    if certificate is None:
        if not (result := search(instance, due, initial=judged)).checked:  # Only Ctrl-C stops the checker.
            raise KeyboardInterrupt
        best, certificate, notices = result.schedule, result.certificate, result.notices
    elif certificate.objective != "cost":
        raise CertificateError("the certificate is of the makespan, and says nothing of the cost")
    elif (own := exact_deadline(certificate)) is not None and due is not None and own < due:
        raise CertificateError(f"the certificate is for an earlier deadline, {show(plain_number(own))}")
    else:
        certificate.check(instance)
    (cost, least), bound = (tariff.cost_of(placement_of(own)) for own in (judged, best)), exact_bound(certificate)

    def above(base: Fraction) -> str:
        return number(float(f"{float(cost - base):.12g}")) + (f" ({percent(float(cost / base - 1))})" if base else "")

    evidence: dict[str, Any] = {"schedule": judged, "basis": "certificate", "certificate": certificate}
    evidence |= {"lower_bound": min(shown_bound(bound), plain_number(least)), "notices": notices, "objective": "cost"}
    if tariff.meets(cost, bound):
        which = "" if due is None else f" that ends by {show(plain_number(due))}"
        reason = f"no schedule{which} costs less, as shown by a certificate: {certificate.describe()}"
        return Verification("optimal", reason, **evidence)
    if least < cost:
        reason = (
            f"it costs {above(least)} more than {'the cheapest' if tariff.meets(least, bound) else 'another'} schedule"
        )
        return Verification(
            "suboptimal", f"{reason}, which costs {number(plain_number(least))}", witness=best, **evidence
        )
    return Verification(
        "undecided", f"none cheaper is known, and it is at most {above(bound)} above the least", **evidence
    )

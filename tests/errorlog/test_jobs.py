"""`job()`, and tags in work that is neither a request nor a job."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from plinth_errors.errorlog import add_context, capture, flush, job
from plinth_errors.errorlog.models import Occurrence
from plinth_errors.tracing import get_trace_id
from tests.entries import fire
from tests.errorlog.test_escapes import told
from tests.hosts import failing

pytestmark = pytest.mark.django_db


def test_a_failure_is_recorded_once_under_its_name_and_id_and_raised_again():
    error = KeyError()
    with pytest.raises(KeyError) as raised, job("outer"):
        outer = get_trace_id()
        with job("inner"):
            inner = get_trace_id()
            raise error
    row = Occurrence.objects.get()
    assert (raised.value, capture(error), get_trace_id()) == (error, inner, None)
    assert outer != inner == row.trace_id
    assert (row.group.endpoint, row.group.count) == ("inner", 1)


def test_a_job_in_a_request_is_found_by_the_responses_id():
    response = fire(lambda request: job("inner")(failing.untagged)())
    assert Occurrence.objects.get().trace_id == response.json()["trace_id"]


def test_async_jobs_that_run_side_by_side(production_writer):
    ids = {}

    @job("work")
    async def work(name):
        add_context(tenant=name)
        await asyncio.sleep(0)
        ids[name] = get_trace_id()
        raise ValueError

    async def cancelled():
        async with job("cancelled"):
            raise asyncio.CancelledError

    async def main():
        return await asyncio.gather(work("a"), work("b"), cancelled(), return_exceptions=True)

    assert [type(exc) for exc in asyncio.run(main())[:2]] == [ValueError] * 2
    assert flush()
    rows = Occurrence.objects.all()
    assert {dict(row.summary["tags"])["tenant"]: row.trace_id for row in rows} == ids
    assert ids["a"] != ids["b"]


def test_a_decorator_without_a_name_is_refused():
    with pytest.raises(TypeError, match="takes a name"):
        job(failing.untagged)


def test_without_a_job_tags_end_with_their_function(production_writer):
    def run(work):
        try:
            work()
        except ValueError as exc:
            capture(exc)

    works = [failing.tagged, failing.succeeds, failing.untagged, job("work")(failing.last)]
    with ThreadPoolExecutor(1) as pool:
        list(pool.map(run, works))
    assert flush()
    assert told() == [("tagged", {"job": "tagged"}), ("untagged", {}), ("last", {})]


def test_a_functions_tags_reach_what_it_calls():
    add_context(tenant="acme")
    failing.succeeds()
    failing.captures()
    with job("work"):
        failing.captures()
    assert told() == [("captured", {"tenant": "acme"})] * 2

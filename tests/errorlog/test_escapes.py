"""Streams, kills and eager tasks, in this process."""

import asyncio
import contextlib
import gc
import io
import uuid

import django
import pytest
import redis
import rq
from celery import Celery
from channels.consumer import AsyncConsumer
from django.core.handlers.wsgi import WSGIHandler
from django.http import FileResponse, HttpResponse, StreamingHttpResponse
from django.test import RequestFactory

from plinth_errors._request_state import current_request
from plinth_errors.errorlog import _sources, add_context, capture, job
from plinth_errors.errorlog.models import Occurrence
from plinth_errors.middleware import ProblemMiddleware
from tests import entries
from tests.errorlog.test_sources import REDIS_URL
from tests.hosts import failing

pytestmark = pytest.mark.django_db


def through_middleware(view):
    return ProblemMiddleware(view)(RequestFactory().get("/"))


def told():
    summaries = Occurrence.objects.order_by("pk").values_list("summary", flat=True)
    return [(summary["message"], dict(summary.get("tags", {}))) for summary in summaries]


@pytest.mark.parametrize("in_body", [False, True])
@pytest.mark.parametrize(
    ("kind", "arguments", "count"),
    [
        (SystemExit, [1], 1),
        (SystemExit, [0], 0),
        (KeyboardInterrupt, [], 0),
        (GeneratorExit, [], 0),
        (asyncio.CancelledError, [], 0),
    ],
)
def test_a_kill_is_raised_again(kind, arguments, count, in_body):
    exc = kind(*arguments)

    def die(_):
        raise exc

    with pytest.raises(kind) as caught:
        list(
            through_middleware(
                lambda r: StreamingHttpResponse(map(die, "a")) if in_body else die(r)
            )
        )
    assert (caught.value, exc.__context__, current_request.get()) == (exc, None, None)
    assert Occurrence.objects.count() == count


def test_a_stream_is_lazy_and_has_its_request_until_it_is_closed(transactional_db):
    seen = []

    def body():
        try:
            while True:
                seen.append(current_request.get())
                yield b"part"
        finally:
            seen.append(current_request.get())

    response = through_middleware(lambda request: StreamingHttpResponse(body()))
    assert seen == []
    assert (next(iter(response)), current_request.get()) == (b"part", None)
    response.close()
    assert len(seen) == 2 and seen[0] is seen[1] is not None


def test_an_async_body_is_freed_with_its_response():
    closed = []

    async def body():
        try:
            yield b"part"
        finally:
            closed.append(True)

    async def read_one():
        response = through_middleware(lambda request: StreamingHttpResponse(body()))
        assert await anext(aiter(response)) == b"part"
        del response
        for _ in range(20):
            await asyncio.sleep(0)
        return list(closed)

    gc.disable()
    try:
        assert asyncio.run(read_one()) == [True]
    finally:
        gc.enable()


def test_a_file_keeps_the_servers_wrapper(transactional_db):
    file = io.BytesIO(b"content")
    entries.current.update(action=lambda request: FileResponse(file), view={})
    environ = {**RequestFactory().get("/custom/").environ, "wsgi.file_wrapper": lambda f, size: [f]}
    assert WSGIHandler()(environ, lambda status, headers: None) == [file]


def with_celery(work):
    app = Celery(set_as_current=False, fixups=[])
    _sources.connect()
    app.task(work, name=str(uuid.uuid4()), shared=False).apply()


def with_django(work):
    from django.tasks import task

    task(work).enqueue()


def with_the_backport(work):
    from django_tasks import task

    task(work).enqueue()


def with_job(work):
    with contextlib.suppress(Exception), job("work"):
        work()


def with_rq(work):
    broker, name = redis.Redis.from_url(REDIS_URL), f"plinth-{uuid.uuid4()}"
    _sources.connect()
    try:
        rq.Queue(name, connection=broker, is_async=False).enqueue(work).delete()
    except redis.ConnectionError:
        pytest.skip("needs Redis: start it, or set REDIS_URL")
    broker.srem("rq:queues", f"rq:queue:{name}")
    for key in broker.scan_iter(f"*{name}*"):
        broker.delete(key)


RUNNERS = [with_celery, with_rq, with_job, with_the_backport]
RUNNERS += [with_django] * (django.VERSION >= (6, 0))


@pytest.mark.parametrize("run", RUNNERS)
def test_tags_end_with_their_task(run):
    for name in failing.IN_TURN:
        run(getattr(failing, name))
    assert told() == failing.RECORDED


@pytest.mark.parametrize("run", RUNNERS)
def test_an_eager_task_has_its_requests_tags_and_leaves_none(run):
    def view(request):
        add_context(tenant="acme")
        run(failing.tagged)
        capture(ValueError("afterwards"))
        return HttpResponse()

    through_middleware(view)
    acme = {"tenant": "acme"}
    assert told() == [("tagged", {**acme, "job": "tagged"}), ("afterwards", acme)]


@pytest.mark.parametrize(("refusal", "count"), [(OSError, 0), (RuntimeError, 1)])
def test_a_consumer_whose_client_has_left(production_writer, refusal, count):
    class Echo(AsyncConsumer):
        async def ping(self, message):
            await self.send(message)

    async def receive():
        return {"type": "ping"}

    async def send(message):
        raise refusal

    _sources.connect()
    consumer = Echo()
    with pytest.raises(refusal):
        asyncio.run(consumer({"type": "channel"}, receive, send))
    assert production_writer.flush(30)
    assert (Occurrence.objects.count(), "dispatch" in vars(consumer)) == (count, False)

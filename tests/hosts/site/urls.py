import asyncio
import sys
import time

from django.http import FileResponse, HttpResponse, StreamingHttpResponse
from django.urls import path

from plinth_errors.errorlog import add_context, capture


def stuck(request):
    time.sleep(30)


def spins(request):
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:  # never yields to gevent's hub
        pass


def gevent_timeout(request):
    import gevent

    with gevent.Timeout(0.05):
        time.sleep(30)


def parts(token):
    yield b"first"
    add_context(part="second")
    capture(ValueError(f"captured {token}"))
    raise ValueError(f"raised {token}")


def stream(request):
    add_context(tenant="acme")
    return StreamingHttpResponse(parts(request.headers["Authorization"].split()[1]))


async def async_stream(request):
    async def body():
        for part in parts(request.headers["Authorization"].split()[1]):
            yield part

    add_context(tenant="acme")
    return StreamingHttpResponse(body())


async def endless(request):
    async def body():
        try:
            yield b"first"
            await asyncio.sleep(30)
        finally:
            print("the body was closed", file=sys.stderr, flush=True)

    return StreamingHttpResponse(body())


async def waits(request):
    try:
        print("the view is waiting", file=sys.stderr, flush=True)
        await asyncio.sleep(30)
    finally:
        print("the view was cancelled", file=sys.stderr, flush=True)


def download(request):
    return FileResponse(open(__file__, "rb"))


def success(request):
    return HttpResponse()


VIEWS = (stuck, spins, gevent_timeout, stream, async_stream, endless, waits, download, success)
urlpatterns = [path(f"{view.__name__}/", view) for view in VIEWS]

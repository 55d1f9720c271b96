"""Runs a test's own action inside a real request, behind any entry point."""

import json

from asgiref.sync import async_to_sync, iscoroutinefunction, sync_to_async
from django.http import HttpResponse
from django.test import AsyncClient, Client
from django.utils.decorators import sync_and_async_middleware
from django.views.decorators.csrf import csrf_exempt
from rest_framework.response import Response
from rest_framework.views import APIView

ENTRIES = ["drf", "plain", "async", "middleware"]
SERVERS = ["wsgi", "asgi"]
BROWSER = {"Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}

current = {}


def act(request):
    action = current["action"]
    if isinstance(action, BaseException):
        raise action
    result = action(request)
    return result if isinstance(result, HttpResponse) else HttpResponse("fine")


class ActionView(APIView):
    def get(self, request, **kwargs):
        response = act(request)
        return response if response.status_code != 200 else Response({"fine": True})

    post = put = delete = get


@csrf_exempt
def drf(request, **kwargs):
    return ActionView.as_view(**current["view"])(request, **kwargs)


@csrf_exempt
def plain(request, **kwargs):
    return act(request)


@csrf_exempt
async def asynchronous(request):
    action = current["action"]
    return await (action if iscoroutinefunction(action) else sync_to_async(act))(request)


@csrf_exempt
def custom(request):
    return current["action"](request)


@sync_and_async_middleware
def failing_middleware(get_response):
    def call(request):
        return act(request) if request.path == "/middleware/" else get_response(request)

    async def acall(request):
        is_ours = request.path == "/middleware/"
        return await (sync_to_async(act) if is_ours else get_response)(request)

    return acall if iscoroutinefunction(get_response) else call


def send(path, server="wsgi", method="GET", body="", headers=None, csrf=False, **kwargs):
    client = (Client if server == "wsgi" else AsyncClient)(
        raise_request_exception=False, enforce_csrf_checks=csrf
    )
    data = body if isinstance(body, (str, bytes)) else json.dumps(body)
    kwargs = {"content_type": "application/json", "headers": headers, **kwargs}

    async def asend():
        return await client.generic(method, path, data, **kwargs)

    return (
        client.generic(method, path, data, **kwargs) if server == "wsgi" else async_to_sync(asend)()
    )


def fire(action, entry="drf", server="wsgi", view=None, suffix="", **kwargs):
    """`action` is an exception to raise, or a function of the request."""
    current.update(action=action, view=view or {})
    if "body" in kwargs:
        kwargs.setdefault("method", "POST")
    return send(f"/{entry}/{suffix}", server, **kwargs)


def validate_with(serializer, save=False, **options):
    def action(request):
        bound = serializer(data=request.data, **options)
        bound.is_valid(raise_exception=True)
        if save:
            bound.save()

    return action


def without_ids(response):
    return {k: v for k, v in response.json().items() if k not in ("trace_id", "instance")}

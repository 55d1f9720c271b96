import json

from adrf.views import APIView as AsyncAPIView
from allauth.core.exceptions import ReauthenticationRequired
from django.contrib.auth.models import Group, User
from django.contrib.flatpages.models import FlatPage
from django.core import exceptions
from django.db import transaction
from django.http import Http404, HttpResponse, JsonResponse
from django.urls import include, path
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework import exceptions as drf
from rest_framework import generics, permissions, serializers
from rest_framework.views import APIView
from rest_framework_tracking.mixins import LoggingMixin

from tests.hosts.neighbourhood import listeners


class Ratelimited(exceptions.PermissionDenied):
    pass


RAISED = {
    "crash": KeyError,
    "missing": Http404,
    "flat": Http404,
    "denied": exceptions.PermissionDenied,
    "limited": Ratelimited,
    "bad": exceptions.BadRequest,
    "throttled": lambda: drf.Throttled(3),
    "reauthenticate": ReauthenticationRequired,
}


def fail(request, how):
    listeners.write_row("the view's own row")
    if how == "duplicate":
        User.objects.bulk_create([User(username="own"), User(username="own")])
    raise RAISED[how]()


class Failing(APIView):
    def post(self, request, how):
        fail(request, how)


class Tracked(LoggingMixin, Failing):
    pass


class Async(AsyncAPIView):
    async def post(self, request, how):
        raise RAISED[how]()


class UserSerializer(serializers.ModelSerializer):
    class Meta:
        model, fields = User, ["username"]


class Users(generics.ListCreateAPIView):
    queryset, serializer_class = User.objects.all(), UserSerializer
    filter_backends, filterset_fields = [DjangoFilterBackend], ["id"]


def heard(request):
    """What the neighbours have noted since the last call."""
    rows = sorted(json.loads(name)[1:] for name in Group.objects.values_list("name", flat=True))
    Group.objects.all().delete()
    events, listeners.events[:] = listeners.events[:], []
    sentry = [[event["exception"]["values"][-1]["type"], event["level"]] for event in events]
    return JsonResponse(
        {"rows": rows, "sentry": sentry, "tags": [event.get("tags") for event in events]}
    )


def prepare(request):
    FlatPage.objects.get_or_create(url="/plain/flat/")[0].sites.add(1)
    User.objects.get_or_create(username="taken")
    return HttpResponse()


def handler403(request, exception):
    return HttpResponse(status=429 if isinstance(exception, Ratelimited) else 403)


urlpatterns = [
    path("success/", prepare),
    path("heard/", heard),
    path("plain/<how>/", fail),
    path("drf/<how>/", Failing.as_view()),
    path("tracked/<how>/", Tracked.as_view()),
    path("async/<how>/", transaction.non_atomic_requests(Async.as_view())),
    path("users/", Users.as_view()),
    path("me/", Users.as_view(permission_classes=[permissions.IsAuthenticated])),
    path("accounts/", include("allauth.account.urls")),
]

"""Views that know nothing of DRF. The middleware gives them the same responses."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST, require_safe

from demo_project.shop import services
from plinth_errors import Validator


@require_safe
def receipt(request: HttpRequest, order_id: int) -> HttpResponse:
    currency = request.GET.get("currency", "EUR")
    return JsonResponse({"total": services.order_total(order_id, currency), "currency": currency})


@csrf_exempt
@require_safe
def tracking(request: HttpRequest, order_id: int) -> HttpResponse:
    return JsonResponse(services.track_parcel(order_id))


@require_POST
def newsletter(request: HttpRequest) -> HttpResponse:
    email = request.POST.get("email")
    Validator().required("email", email).email("email", email).raise_if_invalid()
    return JsonResponse({"email": email})

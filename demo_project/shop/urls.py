from django.urls import path
from rest_framework.routers import SimpleRouter

from demo_project.shop import bugs, plain_views, views

router = SimpleRouter()
router.register("customers", views.Customers)
router.register("products", views.Products)
router.register("orders", views.Orders)

urlpatterns = [
    path("me/", views.Me.as_view()),
    path("coupon/", views.Coupon.as_view()),
    path("crash/", views.RefundReport.as_view()),
    path("newsletter/", plain_views.newsletter),
    path("orders/<int:order_id>/receipt/", plain_views.receipt),
    path("orders/<int:order_id>/tracking/", plain_views.tracking),
    path("orders/<int:order_id>/reorder/", bugs.reorder),
    path("orders/<int:order_id>/invoice/", bugs.invoice),
    path("price-tags/", bugs.PriceTags.as_view()),
    path("bestsellers/", bugs.bestsellers),
    path("gift-cards/", bugs.add_gift_card),
    path("webhooks/payment/", bugs.payment_webhook),
    *router.urls,
]

"""An error's page links the rows that it names to these pages."""

from django.contrib import admin

from demo_project.shop.models import Customer, Order, Product

admin.site.register([Customer, Order, Product])

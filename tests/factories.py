import factory
from django.contrib.auth.models import Permission, User
from django.utils import timezone
from factory.django import DjangoModelFactory

from plinth_errors.errorlog.models import ErrorGroup, Occurrence
from tests.testapp import models


class AuthorFactory(DjangoModelFactory):
    class Meta:
        model = models.Author

    email = factory.Sequence("author-{}".format)


class BookFactory(DjangoModelFactory):
    class Meta:
        model = models.Book

    author = factory.SubFactory(AuthorFactory)
    title = factory.Sequence("title-{}".format)
    isbn = factory.Sequence("isbn-{}".format)


class PageFactory(DjangoModelFactory):
    class Meta:
        model = models.Page

    slug = name = code = factory.Sequence("page-{}".format)


class StaffFactory(DjangoModelFactory):
    class Meta:
        model = User
        skip_postgeneration_save = True

    username = factory.Sequence("staff-{}".format)
    is_staff = True

    @factory.post_generation
    def may(user, create, verbs):
        names = [f"{verb}_errorgroup" for verb in verbs or ()]
        user.user_permissions.set(Permission.objects.filter(codename__in=names))


class GroupFactory(DjangoModelFactory):
    class Meta:
        model = ErrorGroup

    fingerprint = factory.Sequence("group-{}".format)
    type = "KeyError"
    first_seen = factory.SelfAttribute("last_seen")
    last_seen = factory.LazyFunction(timezone.now)


class OccurrenceFactory(DjangoModelFactory):
    class Meta:
        model = Occurrence

    group = factory.SubFactory(GroupFactory)
    trace_id = instance = factory.Sequence("{:032x}".format)
    occurred_at = factory.LazyFunction(timezone.now)

"""A project's own tests, written with no thought for the error log."""

import threading

from django.test import SimpleTestCase, TestCase, TransactionTestCase

from plinth_errors.errorlog.models import Occurrence


class Crashing:
    def crash(self):
        self.client.raise_request_exception = False
        assert self.client.get("/crash/").json()["code"] == "internal"
        assert not [thread for thread in threading.enumerate() if "plinth" in thread.name]


class SeesOnlyItsOwnRow(Crashing):
    def test_first(self):
        self.crash()
        assert Occurrence.objects.count() == 1

    test_second = test_first


class InATransaction(SeesOnlyItsOwnRow, TestCase):
    pass


class Committing(SeesOnlyItsOwnRow, TransactionTestCase):
    pass


class WithoutADatabase(Crashing, SimpleTestCase):
    def test_it(self):
        self.crash()

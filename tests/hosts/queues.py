"""The recipes of docs/production.md, for the queue that `QUEUE_KIND` names."""

import os

import django
from django.apps import AppConfig

from plinth_errors.errorlog import job
from tests.hosts import failing

KIND = os.environ["QUEUE_KIND"]


class Config(AppConfig):
    name, path = __name__, os.path.dirname(__file__)

    def ready(self):
        if KIND == "huey":  # its decorator needs the settings
            from huey.contrib.djhuey import db_task

            globals()["send"] = db_task()(work)


@job("work")
def work(name):
    getattr(failing, name)()


if KIND == "dramatiq":
    import dramatiq
    from dramatiq.brokers.redis import RedisBroker

    dramatiq.set_broker(RedisBroker(url=os.environ["REDIS_URL"], namespace=os.environ["QUEUE"]))
    actor = dramatiq.actor(max_retries=0)(work)
    send = actor.send
    if not django.apps.apps.loading:
        django.setup()

if KIND == "django_q":

    def send(name):
        from django_q.tasks import async_task

        async_task("tests.hosts.queues.work", name)


def fill():
    for name in failing.IN_TURN:
        send(name)

import logging
import os
import time

import redis
from celery import Celery
from celery.utils.log import get_task_logger

from tests.hosts import failing

app = Celery(broker=os.environ["REDIS_URL"])
app.conf.task_default_queue = os.environ["QUEUE"]
app.conf.task_acks_on_failure_or_timeout = False


class Unpicklable(Exception):
    def __init__(self, first, second):
        super().__init__(first)


@app.task(name="charge")
def charge():
    raise Unpicklable("declined", None)


@app.task(name="work")
def work(name):
    getattr(failing, name)()


@app.task(name="logs")
def logs():
    for logger in (logging.getLogger("shop"), get_task_logger("shop.tasks")):
        try:
            failing.untagged()
        except ValueError:
            logger.exception("handled")


@app.task(name="expects", throws=(LookupError,))
def expects():
    raise KeyError


@app.task(name="overruns", time_limit=1)
def overruns():
    time.sleep(30)


@app.task(name="overruns_twice", time_limit=1, acks_late=True)
def overruns_twice():
    """The broker delivers it again after each time limit, under the same id."""
    if redis.Redis.from_url(os.environ["REDIS_URL"]).incr(f"{os.environ['QUEUE']}-runs") <= 2:
        time.sleep(30)
    failing.last()

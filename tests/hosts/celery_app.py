import os

from celery import Celery

app = Celery(broker=os.environ["REDIS_URL"])
app.conf.task_default_queue = os.environ["QUEUE"]


class Unpicklable(Exception):
    def __init__(self, first, second):
        super().__init__(first)


@app.task(name="charge")
def charge():
    raise Unpicklable("declined", None)

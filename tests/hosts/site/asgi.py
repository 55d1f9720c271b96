from channels.generic.websocket import AsyncWebsocketConsumer, WebsocketConsumer
from channels.routing import ProtocolTypeRouter, URLRouter
from django.core.asgi import get_asgi_application
from django.urls import path

from plinth_errors.errorlog import add_context


def act(consumer, text):
    add_context(**{text: "yes"})
    if text == "fail":
        raise ValueError(f"refused {consumer.scope['query_string'].decode().partition('=')[2]}")


class Chat(AsyncWebsocketConsumer):
    async def connect(self):
        add_context(room="lobby")
        await self.accept()

    async def receive(self, text_data):
        act(self, text_data)
        await self.send(text_data)


class SyncChat(WebsocketConsumer):
    def connect(self):
        add_context(room="lobby")
        self.accept()

    def receive(self, text_data):
        act(self, text_data)
        self.send(text_data)


sockets = URLRouter([path("async/", Chat.as_asgi()), path("sync/", SyncChat.as_asgi())])
application = ProtocolTypeRouter({"http": get_asgi_application(), "websocket": sockets})

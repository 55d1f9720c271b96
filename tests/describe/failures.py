"""Real failures of real libraries, each with a planted value and a text that must stay."""

import ast
import asyncio
import base64
import configparser
import datetime
import decimal
import ftplib
import http.client
import ipaddress
import json
import os
import smtplib
import subprocess
import sys
import tomllib
import typing
import urllib.parse
import urllib.request
import uuid
from contextlib import closing
from http import HTTPStatus
from unittest import mock

import aiohttp
import botocore.config
import botocore.session
import celery
import dateutil.parser
import environ
import httpx
import jsonschema
import jwt
import kombu
import oauthlib.oauth2
import pydantic
import redis
import requests
import requests_oauthlib
import stripe
import urllib3
import yaml
from cryptography.fernet import Fernet
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from django import forms
from django.core import mail, signing
from django.core.cache.backends.base import InvalidCacheKey, memcache_key_warnings
from django.core.serializers import deserialize
from django.db import models
from django.http import HttpResponse, HttpResponseRedirect
from django.template import Context, Variable
from django.urls import resolve, reverse
from rest_framework import serializers

from tests.testapp.models import Author, Book

MARK = "Zq81mK"
# No shape gives it away, so only its place in a message can.
X = "planted" + MARK
# What services put in a path.
TOKEN = "h7Tn4" + MARK + "w2Rb9XcL5vJd3"
HOOK = f"/services/T024BE7LD/B01A2C3D4E5/{TOKEN}"
EXIT = [sys.executable, "-Sc", "raise SystemExit(3)"]


def run(*arguments):
    subprocess.run([*EXIT, *arguments], check=True)


def shell(arguments):
    subprocess.run(f"false {arguments}", shell=True, check=True)


def smtp(peers, action):
    with closing(smtplib.SMTP("127.0.0.1", peers.lines_port, "localhost")) as client:
        action(client)


def ftp(peers, action):
    with closing(ftplib.FTP()) as client:
        client.connect("127.0.0.1", peers.lines_port)
        action(client)


def plain_http(peers, path="/", **headers):
    with closing(http.client.HTTPConnection(peers.closed)) as client:
        client.request("GET", path, headers=headers)


def aio(url, **options):
    async def fetch():
        async with aiohttp.ClientSession(raise_for_status=True) as session:
            await (await session.get(url, **options)).json()

    asyncio.run(fetch())


def aws(peers, service, key="dummy", endpoint=None):
    return botocore.session.Session().create_client(
        service,
        region_name="eu-west-1",
        endpoint_url=endpoint or peers.down,
        aws_access_key_id=key,
        aws_secret_access_key="dummy",
        config=botocore.config.Config(retries={"max_attempts": 0}, defaults_mode="legacy"),
    )


def charge(peers, key):
    client = stripe.StripeClient(key, base_addresses={"api": peers.web}, max_network_retries=0)
    client.v1.customers.list()


class Card(pydantic.BaseModel):
    kind: typing.Literal["card"]


class Bank(pydantic.BaseModel):
    kind: typing.Literal["bank"]


class Account(pydantic.BaseModel):
    age: int
    code: pydantic.SecretStr = pydantic.Field(default="", min_length=40)
    method: Card | Bank | None = pydantic.Field(default=None, discriminator="kind")


class Plan(serializers.Serializer):
    tier = serializers.ChoiceField(["free"])


def schema(instance, **rules):
    jsonschema.validate(instance, rules)


def env(value, read):
    with mock.patch.dict(os.environ, {"THING": value}):
        read(environ.Env())


def task(*args):
    with celery.Celery(broker="memory://", set_as_current=False) as app:
        app.send_task("shop.sync", args)


def retry_too_often(*args, **kwargs):
    with celery.Celery(broker="memory://", set_as_current=False) as app:
        job = app.task(run, name="shop.sync", max_retries=0, shared=False, typing=False)
        job.push_request(args=args, kwargs=kwargs, called_directly=False)
        job.retry()


def load_fixture(**fields):
    list(deserialize("python", [{"model": "testapp.author", "pk": 1, "fields": fields}]))


def rewrapped(action, as_text):
    """As a project does that puts a library's error in its own words."""
    try:
        action()
    except Exception as error:
        raise RuntimeError(as_text(error)) from None


def oauth_reply(uri, state="expected"):
    oauthlib.oauth2.WebApplicationClient("app").parse_request_uri_response(uri, state)


def cache_key(key):
    for warning in memcache_key_warnings(key):
        raise InvalidCacheKey(warning)


def connect(dsn):
    try:
        import psycopg
    except ImportError:
        import psycopg2 as psycopg
    psycopg.connect(dsn)


FAILURES = {
    "subprocess": {
        "flag": (lambda p: run("--password", X), "--password"),
        "short flag": (lambda p: run("-u", "root", f"-p{X}"), "exit status 3"),
        "any flag": (lambda p: run(f"--license={X}"), "--license"),
        "no flag": (lambda p: run("login", X), "exit status 3"),
        "user": (lambda p: run("-u", f"ada:{X}"), "'-u'"),
        "quotes": (lambda p: run("-a", f"it's \"]' returned {X}"), "exit status 3"),
        "bytes": (lambda p: run(b"--pass", X.encode()), "--pass"),
        "tuple": (lambda p: subprocess.run((*EXIT, "-a", X), check=True), "exit status 3"),
        "shell": (lambda p: shell(f"--password {X} --verbose"), "--verbose"),
        "shell, quoted": (lambda p: shell(f"-a 'two -words{X}' -p{X}"), "false -a"),
        "shell, variable": (lambda p: subprocess.check_call(f"A={X} false", shell=True), "false"),
        "timeout": (lambda p: subprocess.run([*EXIT, "-w", X], timeout=1e-6), "timed out"),
        "unsplit": (lambda p: subprocess.run(f"no-such-tool --password {X}"), "no-such-tool"),
        "shell, bytes": (
            lambda p: subprocess.check_call(f"false {X}".encode(), shell=True),
            "status 1",
        ),
        "repr": (lambda p: rewrapped(lambda: subprocess.check_call([*EXIT, X]), repr), "-Sc"),
        "escaped": (lambda p: rewrapped(lambda: shell(f'"a" {X}'), lambda e: [str(e)]), "false"),
        "long": (lambda p: run("-a", X, "y" * 9000), "'-a'"),
    },
    "smtplib": {
        "recipient": (lambda p: smtp(p, lambda c: c.sendmail("a", f"{X}@a.test", "")), "550"),
        "newline": (lambda p: smtp(p, lambda c: c.docmd("AUTH", f"PLAIN {X}\n")), "newline"),
    },
    "ftplib": {
        "password": (lambda p: ftp(p, lambda c: c.sendcmd(f"PASS {X}")), "550"),
        "newline": (lambda p: ftp(p, lambda c: c.login(f"{X}\n")), "newline"),
    },
    "urllib": {
        "space": (lambda p: urllib.request.urlopen(f"{p.down}/v1?q=a b&appid={X}"), "control"),
        "no scheme": (lambda p: urllib.request.urlopen(f"{p.closed}/v1?appid={X}"), "url type"),
        "port": (lambda p: urllib.parse.urlsplit(f"amqp://a:{X}/b@127.0.0.1").port, "Port"),
        "query": (lambda p: urllib.parse.parse_qs(X, strict_parsing=True), "bad query field"),
    },
    "http.client": {
        "header": (lambda p: plain_http(p, Key=f"{X}\n"), "Invalid header value"),
        "path": (lambda p: plain_http(p, f"{HOOK}\n"), "/services/"),
        "not latin-1": (lambda p: plain_http(p, Key=f"{X}€"), "latin-1"),
    },
    "json": {
        "broken": (lambda p: json.loads(f'{{"a": "{X}'), "Unterminated"),
        "type": (lambda p: json.dumps({"a": X.encode()}), "not JSON serializable"),
    },
    "conversions": {
        "int": (lambda p: int(X), "invalid literal for int()"),
        "float": (lambda p: float(X), "could not convert"),
        "decimal": (lambda p: decimal.Decimal(X), "ConversionSyntax"),
        "date": (lambda p: datetime.date.fromisoformat(X), "isoformat"),
        "strptime": (lambda p: datetime.datetime.strptime(X, "%Y"), "format '%Y'"),
        "enum": (lambda p: HTTPStatus(X), "not a valid HTTPStatus"),
        "address": (lambda p: ipaddress.ip_address(X), "IPv4"),
        "uuid": (lambda p: uuid.UUID(X.ljust(32, "0")), "invalid literal"),
        "base64": (lambda p: base64.b64decode(X), "base64"),
        "bytes": (lambda p: rewrapped((X.encode() + b"\xff").decode, repr), "invalid start"),
        "literal": (lambda p: ast.literal_eval(f"'{X}"), "unterminated string"),
        "list": (lambda p: [].index(X), "not in list"),
    },
    "configparser": {
        "no section": (lambda p: configparser.ConfigParser().read_string(X), "no section"),
        "bad line": (lambda p: configparser.ConfigParser().read_string(f"[a]\n{X}"), "line  2"),
        "percent": (lambda p: configparser.ConfigParser().set("", "a", f"%{X}"), "interpolation"),
    },
    "tomllib": {"broken": (lambda p: tomllib.loads(f"a = {X}"), "line 1")},
    "dateutil": {"format": (lambda p: dateutil.parser.parse(X), "Unknown string format")},
    "pydantic": {
        "secret": (lambda p: Account(age=1, code=X), "too_short"),
        "number": (lambda p: Account(age=X), "input_type=str"),
        "missing": (lambda p: Account(name=X), "Field required"),
        "two": (lambda p: Account(age=[X], code=X), "too_short"),
        "imitation": (lambda p: Account(age=f", input_type=str] {X}"), "int_parsing"),
        "json": (lambda p: Account.model_validate_json(f'{{"a": {X}'), "Invalid JSON"),
        "errors": (lambda p: rewrapped(lambda: Account(age=X), lambda e: e.errors()), "age"),
        "as JSON": (lambda p: rewrapped(lambda: Account(a=X), lambda e: e.json()), "missing"),
        "escaped": (lambda p: rewrapped(lambda: Account(age=X), lambda e: [str(e)]), "age"),
        "tag": (lambda p: Account(age=1, method={"kind": X}), "expected tags"),
    },
    "redis": {
        "refused": (
            lambda p: redis.from_url(f"redis://:{X}@{p.closed}", retry=None).get("a"),
            "refused",
        ),
        "slash": (lambda p: redis.from_url(f"redis://:{X}/x@{p.closed}"), "Port"),
    },
    "botocore": {
        "type": (
            lambda p: aws(p, "secretsmanager").create_secret(Name="a", SecretString=X.encode()),
            "parameter SecretString",
        ),
        "structure": (
            lambda p: aws(p, "sqs").send_message(QueueUrl="a", MessageBody={"a": f"b, type: {X}"}),
            "valid types",
        ),
        "two lines": (
            lambda p: aws(p, "sqs").send_message(
                QueueUrl="a", MessageBody="", DelaySeconds=f"a\n{X}"
            ),
            "DelaySeconds",
        ),
        "endpoint": (lambda p: aws(p, "s3").list_objects_v2(Bucket="abc", Prefix=X), "connect"),
        "key with a newline": (lambda p: aws(p, "sqs", f"{X}\n").list_queues(), "header value"),
    },
    "requests": {
        "header": (lambda p: requests.get(p.down, headers={"K": f"{X}\n"}), "header value"),
        "header type": (lambda p: requests.get(p.down, headers={"K": [X]}), "must be of type"),
        "query": (lambda p: requests.get(f"{p.down}/v1", {"appid": X}), "/v1?appid="),
        "bare query": (lambda p: requests.get(f"{p.down}/v1?{X}"), "/v1?"),
        "quote in a query": (lambda p: requests.get(f"{p.down}/v1?q=o'a),{X}"), "Caused by"),
        "status": (lambda p: requests.get(p.web, {"u[a]": X}).raise_for_status(), "401"),
        "fragment": (lambda p: requests.get(f"{p.web}/#t={X}").raise_for_status(), "401"),
        "webhook": (lambda p: requests.post(p.down + HOOK), "/services/"),
        "bot": (lambda p: requests.post(f"{p.down}/bot1234:{TOKEN}/sendMessage"), "/sendMessage"),
        "short path": (lambda p: requests.post(f"{p.down}/hooks/{X}"), "/hooks/"),
        "webhook status": (lambda p: requests.post(p.web + HOOK).raise_for_status(), "401"),
        "no scheme": (lambda p: requests.get(HOOK), "No scheme"),
        "no adapter": (lambda p: requests.get(f"ada:{X}@{p.closed}/a"), "adapters"),
        "unparsable": (
            lambda p: requests.get(f"http://127.0.0.1:{X}/b@{p.closed}"),
            "Failed to parse",
        ),
    },
    "urllib3": {
        "query": (lambda p: urllib3.request("GET", f"{p.down}/?a={X}", retries=0), "retries"),
        "redirects": (lambda p: urllib3.request("GET", f"{p.web}/loop/{TOKEN}"), "redirects"),
        "header": (lambda p: urllib3.request("GET", p.web, headers={"K": f"{X}\n"}), "header"),
    },
    "httpx": {
        "header": (lambda p: httpx.get(p.web, headers={"K": f"{X}\n"}), "Illegal header value"),
        "status": (lambda p: httpx.get(f"{p.web}{HOOK}?a={X}").raise_for_status(), "401"),
        "redirect": (lambda p: httpx.get(f"{p.web}/loop?a={X}").raise_for_status(), "302"),
        "port": (lambda p: httpx.get(f"http://127.0.0.1:{X}/b@{p.closed}"), "Invalid port"),
    },
    "aiohttp": {
        "status": (lambda p: aio(f"{p.web}{HOOK}?a={X}"), "401"),
        "redirects": (lambda p: aio(f"{p.web}/loop?a={X}"), "/loop"),
        "header": (lambda p: aio(p.web, headers={"K": f"{X}\n"}), "header"),
        "parameter": (lambda p: aio(p.web, params={"a": X.encode()}), "variable type"),
        "no host": (lambda p: aio(HOOK), "/services/"),
    },
    "stripe": {
        "refused": (lambda p: charge(p, X), "Invalid API Key"),
        "newline": (lambda p: charge(p, f"{X}\n"), "header value"),
        "webhook": (lambda p: stripe.Webhook.construct_event("{}", f"t=1,v1={X}", X), "signature"),
    },
    "PyJWT": {
        "token": (lambda p: jwt.decode(X, X * 3, ["HS256"]), "segments"),
        "key": (lambda p: jwt.encode({}, X, "RS256"), "key"),
        "key set": (lambda p: jwt.PyJWK({"k": X}), "kty"),
        "private key": (lambda p: jwt.PyJWK({"kty": "OKP", "d": X}), "crv"),
    },
    "cryptography": {
        "fernet": (lambda p: Fernet(X), "Fernet key"),
        "pem": (lambda p: load_pem_private_key(X.encode(), None), "PEM"),
    },
    "celery": {
        "argument": (lambda p: task({X}), "not JSON serializable"),
        "retries": (lambda p: retry_too_often(7, X, key=X), "shop.sync"),
        "broker": (lambda p: kombu.Connection(f"amqp://a:{X}@{p.closed}").connect(), "refused"),
        "slash": (lambda p: kombu.Connection(f"amqp://a:{X}/b@{p.closed}"), "Port"),
    },
    "PyYAML": {
        "snippet": (lambda p: yaml.safe_load(f"a: 1\nb: {X}: c"), "line 2"),
        "quote": (lambda p: yaml.safe_load(f'a: "{X}'), "quoted scalar"),
        "alias": (lambda p: yaml.safe_load(f"a: *{X}"), "undefined alias"),
        "tag": (lambda p: yaml.safe_load(f"a: !{X}"), "constructor"),
        "dump": (lambda p: yaml.safe_dump(bytearray(X.encode())), "cannot represent"),
    },
    "jsonschema": {
        "type": (lambda p: schema({"a": X}, properties={"a": {"type": "integer"}}), "'integer'"),
        "required": (lambda p: schema({"a": X}, required=["sku"]), "'sku' is a required"),
        "object": (lambda p: schema({"a": [X]}, type="array"), "is not of type"),
        "enum": (lambda p: schema(X, enum=["free"]), "is not one of ['free']"),
        "length": (lambda p: schema(X, maxLength=2), "is too long"),
        "pattern": (lambda p: schema(X, pattern="^a"), "does not match"),
        "unique": (lambda p: schema([X, X], uniqueItems=True), "non-unique"),
        "extra": (lambda p: schema([X], items=False), "Failed validating"),
        "long": (lambda p: schema([X] * 900, type="object"), "'type'"),
    },
    "django-environ": {
        "int": (lambda p: env(X, lambda e: e.int("THING")), "invalid literal"),
        "dict": (lambda p: env(X, lambda e: e.dict("THING")), "dictionary"),
        "database": (
            lambda p: env(f"mysql://a:{X}/b@127.0.0.1/c", lambda e: e.db("THING")),
            "Port",
        ),
        "cache": (lambda p: env(f"nope://a:{X}@127.0.0.1", lambda e: e.cache("THING")), "nope"),
    },
    "oauthlib": {
        "state": (lambda p: oauth_reply(f"https://127.0.0.1/?code={X}&state={X}"), "State"),
        "encoding": (lambda p: oauthlib.common.urldecode(f"a={X} b"), "invalid characters"),
        "refused": (
            lambda p: requests_oauthlib.OAuth1Session("a", X).fetch_request_token(f"{p.web}?a={X}"),
            "401",
        ),
    },
    "psycopg": {
        "refused": (lambda p: connect(f"postgres://a:{X}@{p.closed}/b"), "refused"),
        "space": (
            lambda p: connect(f"host=127.0.0.1 port={p.closed_port} password=a {X}"),
            "connection info",
        ),
        "percent": (lambda p: connect(f"postgres://a:%{X}@{p.closed}/b"), "percent-encoded"),
        "scheme": (lambda p: connect(f"postgis://a:{X}@{p.closed}/b"), "connection info"),
    },
    "Django": {
        "signature": (lambda p: signing.loads(f"a:{X}"), "does not match"),
        "reverse": (lambda p: reverse("admin:index", args=[X]), "Reverse for 'index'"),
        "reverse by name": (lambda p: reverse("admin:index", kwargs={"a": X}), "tried"),
        "resolve": (lambda p: resolve(f"/reset/{TOKEN}/"), "reset/"),
        "cache key": (lambda p: cache_key(f"session {X}"), "memcached"),
        "lookup": (lambda p: Author.objects.filter(pk=X), "Field 'id' expected a number"),
        "relation": (lambda p: Author.objects.filter(book=X), "expected a number"),
        "uuid": (lambda p: models.UUIDField().to_python(X), "not a valid UUID"),
        "date": (lambda p: models.DateField().to_python(X), "invalid date format"),
        "decimal": (lambda p: models.DecimalField().to_python(X), "must be a decimal"),
        "choice": (lambda p: forms.ChoiceField().clean(X), "Select a valid choice"),
        "model choice": (lambda p: models.CharField(choices=[("a", "a")]).clean(X, None), "valid"),
        "assignment": (lambda p: Book(author=X), "Book.author"),
        "header": (lambda p: HttpResponse(headers={"K": f"{X}\n"}), "newlines"),
        "mail header": (lambda p: mail.EmailMessage(f"{X}\nb").message(), "eader"),
        "redirect": (lambda p: HttpResponseRedirect(f"app://a?t={X}"), "Unsafe redirect"),
        "fixture": (lambda p: load_fixture(age=X), "testapp.author"),
        "template": (lambda p: Variable("a.b").resolve(Context({"a": {"c": X}})), "key [b]"),
    },
    "DRF": {
        "choice": (lambda p: Plan(data={"tier": X}).is_valid(raise_exception=True), "valid choice"),
    },
}

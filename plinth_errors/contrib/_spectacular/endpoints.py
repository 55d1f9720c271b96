"""Finds the view behind each operation.

drf-spectacular keeps no link between the two. So this takes each endpoint through the steps of
its `SchemaGenerator.parse`, in the same order, to learn which path the schema shows for it.
"""

import posixpath
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from drf_spectacular import plumbing
from drf_spectacular.drainage import warn
from drf_spectacular.settings import spectacular_settings

_METHODS = ("get", "put", "post", "delete", "options", "head", "patch", "trace")


class Endpoint(NamedTuple):
    """One method of one view. `url` is the path that a request has, whatever the schema shows."""

    url: str
    method: str
    callback: Any
    view: Any


def matched(
    result: dict[str, Any], generator: Any, request: Any, public: bool
) -> Iterator[tuple[dict[str, Any], Endpoint]]:
    """Pair each endpoint with its path item, and warn of any other operation."""
    # Where two endpoints end up with one path, the later wins, as it does in the schema.
    exact = {(path, e.method.lower()): e for path, e in _endpoints(generator, request, public)}
    # An earlier hook may have renamed the parameters.
    alike = {(_shape(path), method): endpoint for (path, method), endpoint in exact.items()}
    for path, item in result.get("paths", {}).items():
        if path in spectacular_settings.APPEND_PATHS:  # written out in full, with no view
            continue
        for method in (name for name in _METHODS if name in item):
            if endpoint := exact.get((path, method)) or alike.get((_shape(path), method)):
                yield item, endpoint
            else:
                warn(
                    f"plinth_errors found no view for {method.upper()} {path}, so it has no error "
                    "responses. List add_problem_responses before a hook that adds or renames "
                    "paths."
                )


def _endpoints(generator: Any, request: Any, public: bool) -> Iterator[tuple[str, Endpoint]]:
    found = []
    for path, pattern, method, callback in generator.endpoints:
        view = generator.create_view(callback, method)
        url = generator.inspector.get_path_from_regex(pattern)  # a hook may have changed `path`
        endpoint = Endpoint(url, method, callback, view)
        found.append((generator.coerce_path(path, method, view), endpoint))
    prefix = _prefix(found)
    for path, endpoint in found:
        url, method, _, view = endpoint
        view.request = spectacular_settings.GET_MOCK_REQUEST(method, path, view, request)
        if not (public or generator.has_view_permissions(path, method, view)):
            continue
        versioning = view.versioning_class
        if versioning and plumbing.is_versioning_supported(versioning):
            version = generator.api_version or versioning.default_version
            if not version:
                continue
            patterns = generator.inspector.patterns
            path = plumbing.modify_for_versioning(patterns, method, path, view, version)  # type: ignore[no-untyped-call]
            if not plumbing.operation_matches_version(view, version):
                continue
            url = url.replace(f"{{{versioning.version_param}}}", str(version))
        schema = view.schema
        schema.path, schema.method = path, method
        if not schema.is_excluded():
            yield _shown(path, prefix), endpoint._replace(url=url)


def _prefix(found: list[tuple[str, Endpoint]]) -> str:
    prefix: str | None = spectacular_settings.SCHEMA_PATH_PREFIX
    if prefix is None:
        has_several_views = len({type(endpoint.view) for _, endpoint in found}) > 1
        paths = [path for path, _ in found]
        prefix = re.escape(posixpath.commonpath(paths)) if has_several_views else "/"
    return "^" + prefix.removeprefix("^")


def _shown(path: str, prefix: str) -> str:
    if spectacular_settings.SCHEMA_PATH_PREFIX_TRIM:
        path = re.sub(prefix, "", path, flags=re.IGNORECASE)
    path = "/" + ((spectacular_settings.SCHEMA_PATH_PREFIX_INSERT or "") + path).removeprefix("/")
    if spectacular_settings.CAMELIZE_NAMES:
        path, _ = plumbing.camelize_operation(path, {"operationId": "unused"})  # type: ignore[no-untyped-call]
    return path


def _shape(path: str) -> str:
    return re.sub(r"\{[^}]*\}", "{}", path)

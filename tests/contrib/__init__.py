"""Builds schemas, and reads them as a client would."""

from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.settings import patched_settings

HOOK = "plinth_errors.contrib.spectacular.add_problem_responses"
ENUMS = "drf_spectacular.hooks.postprocess_schema_enums"


def generate(patterns, version=None, public=True, **settings):
    with patched_settings({"POSTPROCESSING_HOOKS": [ENUMS, HOOK], **settings}):
        return SchemaGenerator(patterns=patterns, api_version=version).get_schema(public=public)


def statuses(schema, route, method):
    return " ".join(sorted(schema["paths"][route][method]["responses"]))


def content(schema, route, method, status):
    name = schema["paths"][route][method]["responses"][str(status)]["$ref"].rpartition("/")[2]
    return schema["components"]["responses"][name]["content"]["application/problem+json"]


def examples(*where):
    return {name: example["value"] for name, example in content(*where)["examples"].items()}

"""No input gives a 500, and every answer fits the OpenAPI document."""

import re

import pytest
from support.processes import TOKEN, run, serving

#: Each route is in one part. A sweep of everything is valid input, so each part has its own store.
PARTS = {
    "exports": "--include-path-regex /export/",
    "other reads": "--include-method GET --exclude-path-regex /export/ --exclude-path /v1/sweeps",
    "deletion": "--include-method DELETE",
    "sweeps": "--include-path /v1/sweeps",
    "other writes": "--exclude-method GET --exclude-method DELETE --exclude-path /v1/sweeps",
}


@pytest.mark.parametrize("part", PARTS)
def test_schemathesis(filled, tmp_path, part):
    # Half of the keys name stored elements, so that the routes are tried beyond their 404.
    (tmp_path / "schemathesis.toml").write_text("""
[dictionaries]
family = { values = ["S", "P-"] }
two = { values = [2] }
small = { values = [1, 2] }

[parameters]
"path.family" = { dictionary = "family", probability = 0.9 }
"path.n" = { dictionary = "two", probability = 0.8 }
"path.k" = { dictionary = "small", probability = 0.8 }
"path.r" = { dictionary = "small", probability = 0.8 }
""")
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    checks += ",response_schema_conformance"
    options = [
        "--seed",
        2013,
        "--max-examples",
        25,
        "--generation-database",
        "none",
        "--checks",
        checks,
    ]
    options += [
        "--phases",
        "examples,coverage,fuzzing",
        "--header",
        f"Authorization: Bearer {TOKEN}",
    ]
    with serving(filled, "--jobs", 1, FEECDB_TOKEN=TOKEN) as service:
        document = f"{service.url}/openapi.json"
        result = run("schemathesis", "run", document, *options, *PARTS[part].split(), cwd=tmp_path)
        assert result.returncode == 0, result.stdout + result.stderr
        assert re.search(r"Tested: [1-9]", result.stdout), result.stdout
        assert "Traceback" not in service.log.read_text()

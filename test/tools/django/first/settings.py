from os import environ

from mysite.settings import *

INSTALLED_APPS += ["shop"]
ALLOWED_HOSTS = ["testserver"]
DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.postgresql",
        **{key: environ[f"DB_{key}"] for key in ("HOST", "PORT", "NAME", "USER")},
    }
}

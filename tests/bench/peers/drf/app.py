"""djangorestframework-datatables in one file. Connection: PGHOST, PGPORT, PGUSER, PGDATABASE."""

# Django is installed only where the peer runs, and has no type annotations.
# mypy: disable-error-code="import-not-found, import-untyped, misc"
import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

settings.configure(
    DEBUG=False,
    SECRET_KEY=os.urandom(32).hex(),
    ALLOWED_HOSTS=["127.0.0.1", "localhost"],
    ROOT_URLCONF=__name__,
    MIDDLEWARE=[],
    INSTALLED_APPS=["rest_framework", "rest_framework_datatables"],
    # One persistent connection per thread: 2 workers x 8 threads = 16, like the Node peer's pools.
    DATABASES={
        "default": {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"], "CONN_MAX_AGE": None}
    },
    REST_FRAMEWORK={
        "DEFAULT_RENDERER_CLASSES": ["rest_framework_datatables.renderers.DatatablesRenderer"],
        "DEFAULT_FILTER_BACKENDS": ["rest_framework_datatables.filters.DatatablesFilterBackend"],
        "PAGE_SIZE": 50,
        "DEFAULT_AUTHENTICATION_CLASSES": [],
        "DEFAULT_PERMISSION_CLASSES": [],
        "UNAUTHENTICATED_USER": None,
    },
)
application = get_wsgi_application()

# These read the settings as they are imported.
if settings.configured:
    from django.db import models
    from django.urls import path
    from rest_framework import generics, serializers
    from rest_framework_datatables.pagination import DatatablesLimitOffsetPagination


class Person(models.Model):
    id = models.BigIntegerField(primary_key=True)
    name = models.TextField()
    email = models.TextField()
    city = models.TextField(null=True)
    salary = models.DecimalField(max_digits=10, decimal_places=2)
    hired = models.DateField()
    active = models.BooleanField()

    class Meta:
        app_label, db_table, managed = "bench", "people", False


class PersonSerializer(serializers.ModelSerializer):
    class Meta:
        model = Person
        fields = ("id", "name", "email", "city", "salary", "hired", "active")


class Pagination(DatatablesLimitOffsetPagination):
    """The documented page-number class rounds `start` down to a multiple of `length`, which breaks
    Scroller; the limit/offset class runs the filtered count twice. This one does neither."""

    def get_count(self, queryset: object) -> int:
        return int(self.count)


class People(generics.ListAPIView):
    pagination_class = Pagination
    queryset = Person.objects.all()
    serializer_class = PersonSerializer


urlpatterns = [path("people", People.as_view())]

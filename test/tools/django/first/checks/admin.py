from unittest import TestCase

from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import Group, Permission, User
from django.test import Client


class Admin(TestCase):
    def test_adds_a_group(self):
        User.objects.create_superuser("root", password="secret")
        browser = Client()
        self.assertEqual(browser.post("/admin/login/", {"username": "root", "password": "secret"}).status_code, 302)

        form = {"name": "Clerks", "permissions": [p.pk for p in Permission.objects.filter(codename__endswith="_book")]}
        self.assertEqual(browser.post("/admin/auth/group/add/", form).status_code, 302)
        self.assertIn("already exists", browser.post("/admin/auth/group/add/", form).text)
        self.assertIn(">Clerks</a>", browser.get("/admin/auth/group/?q=cler").text)
        self.assertEqual(Group.objects.get().permissions.count(), 4)
        self.assertEqual(list(LogEntry.objects.values_list("user__username", "object_repr")), [("root", "Clerks")])

from django.db import migrations


class Migration(migrations.Migration):
    """`makemigrations` would ask about these at a prompt."""

    dependencies = [("shop", "0001_initial")]
    operations = [
        migrations.RenameModel("Author", "Writer"),
        migrations.RenameField("Writer", "name", "full_name"),
    ]

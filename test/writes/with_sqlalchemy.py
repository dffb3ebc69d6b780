"""Takes a table from its class to its end with SQLAlchemy's ORM, and prints what it saw."""

import json
from datetime import datetime, timezone
from decimal import Decimal
from os import environ

from sqlalchemy import DateTime, Numeric, String, create_engine, delete, func, inspect, select, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column


class Base(DeclarativeBase):
    pass


class Book(Base):
    __tablename__ = environ["TABLE"]
    __table_args__ = {"schema": environ["SCHEMA"]}

    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str] = mapped_column(String(40))
    price: Mapped[Decimal | None] = mapped_column(Numeric(8, 2))
    lent: Mapped[bool] = mapped_column(server_default="false")
    added: Mapped[datetime] = mapped_column(DateTime(timezone=True))


def book(n, **more):
    added = datetime(1969, 12, n, microsecond=n, tzinfo=timezone.utc)
    return Book(title=f"Zoë's {n}", price=Decimal(n) / 4, added=added, **more)


def shown(books):
    return [[each.id, each.title, each.price, each.lent, each.added] for each in books]


def exists():
    return inspect(engine).has_table(environ["TABLE"], environ["SCHEMA"])


engine = create_engine(environ["URL"].replace("postgres:", "postgresql+psycopg:"))
Base.metadata.create_all(engine)
Base.metadata.create_all(engine)
report = {"created": exists()}

with Session(engine) as session:
    books = [book(n) for n in range(1, 26)]
    session.add_all(books)
    session.flush()
    report["ids"] = [each.id for each in books]
    session.commit()

    dear = select(Book).where(Book.price > 1).order_by(Book.price.desc())
    report["page"] = shown(session.scalars(dear.offset(10).limit(5)))

    session.get(Book, 3).title = "renamed"
    session.delete(session.get(Book, 4))
    report["updated"] = session.execute(update(Book).where(Book.id > 20).values(price=Book.price * 2, lent=True)).rowcount
    report["deleted"] = session.execute(delete(Book).where(Book.title.like("%1_"))).rowcount
    session.commit()

    session.execute(delete(Book))
    report["emptied"] = session.scalar(select(func.count()).select_from(Book))
    session.rollback()

with Session(engine) as session:
    try:
        session.add(book(1, id=1))
        session.commit()
    except IntegrityError as error:
        report["duplicate"] = error.orig.sqlstate
        session.rollback()
    report["left"] = shown(session.scalars(select(Book).order_by(Book.id)))

Base.metadata.drop_all(engine)
report["dropped"] = not exists()
print(json.dumps(report, default=str))

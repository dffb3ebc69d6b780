from os import environ

from sqlalchemy import create_engine

engine = create_engine(environ["DATABASE_URL"].replace("postgres:", "postgresql+psycopg:", 1))

"""What the sections of a config share. Each section stands beside the code that it configures."""

from pydantic import BaseModel, BeforeValidator, ConfigDict

Listed = BeforeValidator(lambda value: [value] if isinstance(value, str | int) else value)


class Section(BaseModel):
    """The base of every section of a config. It refuses keys that it does not know.

    The docstring below each key is that key's description, in the schema and in the manual.
    """

    model_config = ConfigDict(
        extra="forbid", populate_by_name=True, use_attribute_docstrings=True, defer_build=True
    )

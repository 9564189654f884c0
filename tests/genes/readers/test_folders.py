import re
from pathlib import Path

from tasep_symbolic.genes.readers import formats


def test_a_format_needs_no_table_and_no_guess():
    code = "".join(path.read_text("utf-8") for path in Path(formats.__file__).parent.glob("*.py"))
    assert "from .files import" in code and not re.findall(r"from \.\.\w.*", code)

"""The names of the methods and forms, apart from their code so that ``--help`` loads fast."""

METHODS = ("recurrence", "kernel", "tableaux", "matrix-tree", "mean-field")
FORMS = ("auto", "fraction", "apart", "nested")

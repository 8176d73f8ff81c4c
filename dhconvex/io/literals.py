"""Matrices in brackets of any notation, rewritten in square ones so that one reader serves all."""

import re
from collections.abc import Iterator
from functools import partial

from ..linalg.basics import Matrix
from .source import Source, check_order
from .text import UNSIGNED, Line, left_out, quoted, to_matrix, words
from .variables import Variable, parsed

# A bracket that opens numbers, unlike those of a header "x [m]" or of R's row label "[1,]".
OPENING = re.compile(
    r"(?:\s*|(?=[^\[]*[=(*])[^\[]*[\s=(*+-])\[(?![0-9]+,\]\s)[\s\[(\"]*"
    rf"(?:$|\.\.\.|[+-]?{UNSIGNED}(?:$|[\s,;\]+*\"ij-]|/[0-9])|true|false)",
    re.IGNORECASE,
)
PREFIX = re.compile(
    r"[\s>]*(?:(?:[^=]*,\s*)?[\w.]+\s*(?:=|<-)\s*)?"
    r"(?:(?:\w+\.)*(?:array|asarray|matrix|Matrix|tensor)\(\s*)?"
)
SUFFIX = re.compile(r"(?:,\s*(?:dtype=[\w.'\"]+|shape=\([0-9, ]+\)))*(?:\s*\))?")
TOKEN = re.compile(
    r"(?![0-9 ])(?:"  # passes quickly over numbers
    r"""\.\.\.[ \t]*\n|"[^"\n]*"|(?<![\w\])}.'])'[^'\n]*'|[=<>~!]="""  # these hide the others
    r"|(?<![\w\])])\[(?P<outputs>[A-Za-z~][\w.,~ ]*)\](?=\s*=)"  # MATLAB's [A, B] = ...
    r"|(?P<assign>=\s*|<- |(?<=[\w)])(?:\+\+|--)(?= *[;,\n]))|(?P<end>[;\n]|,(?=[ \t]*[A-Za-z_\n]))"
    r"|(?P<open>[\[({])|(?P<close>[\])}]))"
)
# The names before an equals sign, as in "if x, A", "A, B" and "A .*".
TARGETS = re.compile(r"(?<![\w.])((?:[A-Za-z_][\w.]*+[\s,]*,\s*)*[A-Za-z_][\w.]*+)[-+*/\\^@.,\s]*$")
LONGEST_TARGETS = 200  # characters; the search for them is quadratic
PROSE = re.compile(  # "where A = state matrix" assigns nothing
    r"\s*(?!(?:if|else|elseif|elif|for|while|case|otherwise|try|catch|except|end|global)\b)"
    r"[^\W\d]+:? +[^\W\d][^,=]*=[^\[]*$"
)
INNER = re.compile(r"\[([^\[\];]*)\]")
PADDED_COMPLEX = re.compile(rf"(?<=[0-9.])\s+(?=[+-]{UNSIGNED}j)")  # NumPy prints 1. +2.j
CONTINUATION = re.compile(r"\.\.\.[ \t]*\n")

NUMBER = rf"[+-]?{UNSIGNED}"
SQUARE = str.maketrans("{}()", "[][]")
LATEX_ROWS = str.maketrans({"&": ",", "\n": " ", "~": " "})
ENVIRONMENTS = r"[bBp]?(?:small)?matrix|array\}\{[lcr| ]*"  # not vmatrix, which is a determinant
DELIMITERS = (  # what LaTeX puts around a matrix
    r"\$|\\[\[\]](?!\w+\])|\\(?:left|right)[\[\]()]|\\displaystyle"
    r"|\\(?:begin|end)\{(?:equation|align|displaymath)\*?\}"
)
TUPLE = r"\([^(),]*+,[^()]*+\)"  # with no comma, it would be a complex number


def _latex(match: re.Match[str]) -> str:
    body = re.sub(r" *\\(?:cdot|times) *10\^\{?([+-]?[0-9]+)\}?", r"e\1", match[1])
    body = re.sub(r"\\\\(?:\[\w+\])?", ";", body).translate(LATEX_ROWS)
    return "[" + re.sub(r"(^|[,;])\s*(-) |(?<=[0-9.]) (?=i\b)", r"\1\2", body) + "]"


def _mathematica(match: re.Match[str]) -> str:
    text = re.sub(r"`[0-9.]*", "", match[0]).replace("*^", "e")  # marks of precision; exponents
    return re.sub(r"(?<=[0-9.])[ *]I\b", "i", text).translate(SQUARE)


REWRITES = [  # what a text must hold for the pattern to be tried, the pattern, and its rewriting
    ("Out[", r"(?m)^Out\[[0-9]+\][:=]", ""),
    ("MatrixForm", r"// *MatrixForm", ""),
    ("\\begin", DELIMITERS, ""),
    ("\\begin", r"(?<=[0-9}])\s*(?=\\begin)", "*"),  # a factor, which is then refused
    ("\\begin", rf"\\begin\{{(?:{ENVIRONMENTS})\}}((?s:.*?))\\end\{{\w+\}}", _latex),
    ("np.", r"np\.(?:float|complex)[0-9]+\(([^()]*)\)|np\.u?int[0-9]+\((-?[0-9]+)\)", r"\1\2"),
    ("np.", r"np\.(True|False)_", r"\1"),
    ("array(", r"(?:np\.)?array\((\[[^\[\]]*+\])\)(?=\s*[,\]])", r"\1"),  # a list of rows
    ("{", r"\{\s*(?:\{[^{}]*+\}[\s,]*+)++\}", _mathematica),
    ("(", rf"[\[(]\s*(?:{TUPLE}[\s,]*+){{2,}}+[\])]", lambda match: match[0].translate(SQUARE)),
    # A number by itself is the matrix if it is called A, or if there is nothing else.
    ("=", rf"(?m)((?:^|[;>])[ \t]*A *= *)({NUMBER})(?= *(?:;|, *\w+ *=|$))", r"\1[\2]"),
    ("=", rf"\A(\s*[\w.]+ *= *)({NUMBER})(?=[\s;]*\Z)", r"\1[\2]"),
]


def in_square_brackets(lines: list[Line]) -> str:
    """LaTeX, braces, tuples, NumPy's scalars and `A = 2` as MATLAB or Python would bracket them."""
    text = "\n".join(line for _, line in lines)
    for sign, pattern, rewriting in REWRITES:
        if sign in text:
            text = re.sub(pattern, rewriting, text)  # type: ignore[call-overload]
    return text


def is_literal(line: str) -> bool:
    return "[" in line and bool(OPENING.match(line))


def literal_variables(source: Source, text: str) -> list[Variable]:
    variables: list[Variable] = []
    unnamed = ""
    for statement, targets in _statements(source, text):
        name = targets[-1] if targets else ""
        changed = [v.name for v in variables if any(_overlap(v.name, t) for t in targets)]
        is_stray = not (targets or re.match(r"[\s><]*[^\W\d]", statement))
        if not changed and (is_stray or OPENING.match(statement.replace("\n", " "))):
            variables.append(parsed(source, name, partial(_matrix, statement)))
            unnamed = unnamed if name else statement
        elif changed or "A" in targets:  # no other matrix may be taken for a computed A
            refused = dict.fromkeys(changed + ["A"] * ("A" in targets))
            variables = [variable for variable in variables if variable.name not in refused]
            variables += [parsed(source, each, partial(_refuse, statement)) for each in refused]
        else:
            source.note("skipped the text outside brackets")
    if len(variables) > 1 and unnamed:
        raise source.error(
            f"has numbers or operators outside its matrix's brackets, at or before "
            f"{quoted(unnamed)}. Keep the one matrix, or give each a name, as in A = [...]."
        )
    return variables


def _overlap(first: str, second: str) -> bool:
    """Whether two names are the same, or one is a field of the other."""
    return f"{first}.".startswith(f"{second}.") or f"{second}.".startswith(f"{first}.")


def _statements(source: Source, text: str) -> Iterator[tuple[str, list[str]]]:
    """Each statement, with the names that it assigns to, in whole or in part."""
    start = previous = depth = 0
    outline = ""  # the statement since its last equals sign, less what is in brackets or quotes
    targets: list[str] = []
    for token in TOKEN.finditer(text + "\n"):
        if depth <= 0:
            between = text[previous : token.start()]
            outline += " " * between[:1].isalpha() + between
            outline += (token["outputs"] or "").replace(" ", ",")
            if token["assign"]:
                names = TARGETS.search(outline.replace("~", "_")[-LONGEST_TARGETS:])
                targets += re.findall(r"\w+(?:\.\w+)*", names[1]) if names else []
                outline = ""
            elif token["end"] == "," and not targets:
                outline += ","
            elif token["end"]:
                statement = text[start : token.start()]
                if statement.strip("> \t") and not re.match(r"\s*function\b", statement):
                    yield statement, [] if PROSE.match(statement) else targets
                start, depth, outline, targets = token.end(), 0, "", []
        depth += bool(token["open"]) - bool(token["close"])
        previous = token.end()
    if depth:
        raise source.error("is truncated: a bracket is never closed.")


def _refuse(statement: str, source: Source) -> Matrix:
    raise source.error(
        f"is computed or changed by {quoted(statement)}. "
        "Nothing is evaluated: give the numbers themselves."
    )


def _matrix(statement: str, source: Source) -> Matrix:
    prefix, _, rest = statement.partition("[")
    body, closed, suffix = rest.rpartition("]")
    if not (closed and PREFIX.fullmatch(CONTINUATION.sub(" ", prefix))):
        return _refuse(statement, source)
    truncates = re.search(r"dtype=\S*(?:int|bool)", suffix) and "." in body
    if truncates or not SUFFIX.fullmatch(suffix.rstrip()):
        return _refuse("]" + suffix, source)
    if "[" in body:
        if "..." in body:
            raise left_out(source.name)
        if INNER.sub("", body).strip(",; \t\n"):
            raise source.error("is not a plain list of rows: its brackets nest otherwise.")
        rows = INNER.findall(PADDED_COMPLEX.sub("", body) if "j" in body else body)
    else:
        rows = [row for row in re.split(r"[;\n]", CONTINUATION.sub(" ", body)) if row.strip()]
    if not source.wants_cells:
        check_order(len(rows), source.name)
    if "dtype" in suffix or (len(rows) > 1 and "[" in body and "," not in body):
        source.note("read printed output, which holds only the digits shown")
    return to_matrix([_entries(row) for row in rows], source)


def _entries(row: str) -> list[str]:
    parts = row.strip().removesuffix(",").split(",")
    return [word for part in parts for word in words(part) or [""]]

"""Other ways to write a matrix, rewritten in square brackets so that one reader serves them all."""

import re

from .text import UNSIGNED, Line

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

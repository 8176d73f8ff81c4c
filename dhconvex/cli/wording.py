"""The library's messages name Python arguments. Here they are reworded to name flags."""

import re

_ARGUMENTS = "free|weights|init|starts|seed|tol|margin|damping|solver|growth|methods"

# Most arguments are also plain words, and any may be a file's name, so each rule needs context.
_RULES = (
    (r"(?<![^\s(])max_(growth|iter|time)(?=[.,;:)]?(?:\s|$))(?! \(--)", r"--max-\1"),
    (rf"^({_ARGUMENTS})(?= (?:must|is|holds|has|applies) )", r"--\1"),
    (rf"\b(honour|[Rr]aise|[Uu]se|[Ll]eave) ({_ARGUMENTS})(?=[.,]|$| instead| out)", r"\1 --\2"),
    (r"\bhonour executor\b", "honour --jobs"),
    (r"^tol=0\b", "--tol 0"),
    (r"\bcertify=False\b", "--no-certify"),
    (r"""\b(method|solver|init)=["']([\w-]+)["']""", r"--\1 \2"),
    (r"\binit= ", "--init with "),
    (r" \(variable= in Python\)", ""),
    (r"only True and False, or 1 and 0", "only 1 and 0"),
)


def for_command_line(message: str) -> str:
    for pattern, replacement in _RULES:
        message = re.sub(pattern, replacement, message)
    return message

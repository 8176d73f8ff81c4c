"""The commands that look for a stable matrix: stabilize, compare and trade-off."""

from argparse import Namespace

from .. import comparison, tradeoff
from ..errors import InputError
from ..io import load_matrix, save_matrix
from ..io.save import save_rectangle
from ..nearest import repaired
from .coefficients import (
    as_lists,
    as_table,
    has_coefficients,
    in_words,
    read_coefficients,
    refuse_with_coefficients,
    usual_name,
)
from .outputs import check_outputs, save_proof_and_plot, write_back
from .own_methods import read_method, read_methods
from .reading import problem_options, search_options
from .reply import Reply, Status, result_fields
from .several import read_model
from .time_base import settle_time_base
from .workers import worker_pool


def stabilize(args: Namespace) -> Reply:
    if args.no_certify and args.certificate is not None:
        raise InputError("--no-certify makes no proof, so --certificate has nothing to save.")
    if has_coefficients(args):
        refuse_with_coefficients(args)
    if args.keep_model and args.output is None:
        raise InputError("--keep-model needs -o OUT, the file to write the model to.")
    check_outputs(args)
    settle_time_base(args)
    A, table = read_coefficients(args) if has_coefficients(args) else (None, None)
    A, E = read_model(args) if A is None else (A, None)
    options = problem_options(args) | search_options(args)
    with worker_pool(args.jobs) as executor:
        result = repaired(A, read_method(args.method), E=E, executor=executor, **options)

    text, fields = str(result), result_fields(result)
    if table is not None:
        table = as_table(result.system, table)
        text, fields = f"{text}\n{in_words(table)}", fields | {"coefficients": as_lists(table)}
        if args.output is not None:
            save_rectangle(args.output, table, usual_name(args))
    elif args.output is not None:
        save_matrix(args.output, result.X, **write_back(args))
    save_proof_and_plot(args, result)
    return Reply(text, fields)


def compare(args: Namespace) -> Reply:
    check_outputs(args)
    settle_time_base(args)
    A = load_matrix(args.file, args.variable)
    options = problem_options(args) | search_options(args)
    methods = None if args.methods is None else read_methods(args.methods)
    with worker_pool(args.jobs) as executor:
        table = comparison.compare(A, methods, executor=executor, **options)

    if args.plot is not None and table:
        table.plot(args.plot)
    results = {label: result_fields(result) for label, result in table.items()}
    fields = {"results": results, "failures": table.failures}
    return Reply(str(table), fields, Status.DONE if table else Status.UNDECIDED)


def trade_off(args: Namespace) -> Reply:
    check_outputs(args)
    settle_time_base(args)
    A = load_matrix(args.file, args.variable)
    curve = tradeoff.trade_off(A, growth=args.growth, **problem_options(args))
    if args.plot is not None:
        curve.plot(args.plot)
    return Reply(str(curve), {"results": [result_fields(result) for result in curve]})

"""The words in which claims are written."""

from .terms import Definition, Formula, Node, Operand, Symbol, Term, formulas_of, term, terms_of, variable


def reals(names: str) -> list[Term]:
    return [Symbol(name)() for name in names.split()]


def integers(names: str) -> list[Term]:
    return [Symbol(name, integer=True)() for name in names.split()]


def families(names: str, arity: int = 1, integer: bool = False) -> list[Symbol]:
    return [Symbol(name, integer, arity) for name in names.split()]


def define(name: str, body: Term, *parameters: Term) -> Definition:
    return Definition(name, tuple(map(variable, parameters)), body)


def by_name(definition: Definition) -> Definition:
    """A replacement for a family that leaves the abbreviation's name where the family stood."""
    parameters = definition.parameters
    return Definition(definition.name, parameters, definition(*(parameter() for parameter in parameters)))


def named(name: str, body: Term) -> Term:
    return define(name, body)()


def eq(left: Operand, right: Operand) -> Formula:
    return Formula("=", (term(left), term(right)))


def whole(value: Operand) -> Formula:
    """The value is an integer."""
    return Formula("whole", (term(value),))


def both(*parts: Formula) -> Formula:
    return Formula("and", parts)


def implies(condition: Formula, consequence: Formula) -> Formula:
    return Formula("implies", (condition, consequence))


def between(low: Operand, value: Operand, high: Operand) -> Formula:
    return both(term(low) <= value, term(value) <= high)


def every(index: Term, low: Operand, high: Operand, body: Formula) -> Formula:
    """The body holds at each index from low to high, both included."""
    return Formula("all", (implies(between(low, index, high), body),), variable(index))


def range_of(formula: Node) -> tuple[Term, Term, Formula] | None:
    """The low, high and body of a formula in the shape that `every` gives, else None."""
    match formula:
        case Formula("all", (Formula("implies", (Formula("and", (lower, upper)), _)) as inner,), index):
            if lower.head == upper.head == "<=" and lower.args[1].head == upper.args[0].head == index:
                low, high = terms_of(lower)[0], terms_of(upper)[1]
                if index not in low.free | high.free:
                    return low, high, formulas_of(inner)[1]
    return None


def total(index: Term, high: Operand, body: Operand, low: Operand = 1) -> Term:
    """The sum from low to high. As in SymPy, it is S(high) - S(low - 1) even when the range is reversed."""
    return Term("sum", (term(body), term(low), term(high)), variable(index))


def product(index: Term, high: Operand, body: Operand) -> Term:
    """The product from 1 to high."""
    return Term("product", (term(body), term(1), term(high)), variable(index))


def when(condition: Formula, then: Operand, otherwise: Operand) -> Term:
    return Term("if", (condition, term(then), term(otherwise)))


def indicator(condition: Formula) -> Term:
    return when(condition, 1, 0)


def floor(value: Operand) -> Term:
    return Term("floor", (term(value),))


def log2(value: Operand) -> Term:
    return Term("log2", (term(value),))


_x, _y = reals("x y")
ceil = define("ceil", -floor(-_x), _x)
absolute = define("abs", when(_x >= 0, _x, -_x), _x)
minimum = define("min", when(_x <= _y, _x, _y), _x, _y)
maximum = define("max", when(_x <= _y, _y, _x), _x, _y)
FALSE = term(0) < 0

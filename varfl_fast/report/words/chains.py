"""What the terminal, the page and the workbook show of products and of suppliers' limits."""

from collections.abc import Iterator

from varfl_fast.model.assortment import PRODUCT_MARK
from varfl_fast.model.results import ProductResult, Result, SupplierResult
from varfl_fast.report.blocks import Table, cells, folded
from varfl_fast.report.words.formats import amount, percent


def suppliers_of(result: Result) -> Iterator[tuple[str, SupplierResult]]:
    """Each supplier, and below it each of its products that has a limit of its own."""
    for supplier in result.suppliers:
        yield supplier.name, supplier
        limited = (own for own in supplier.products if own.capacity is not None)
        yield from ((supplier.name + PRODUCT_MARK + own.name, own) for own in limited)


def has_limits(result: Result) -> bool:
    return any(own.capacity is not None for _, own in suppliers_of(result))


def suppliers_table(result: Result) -> Table | None:
    if not has_limits(result):
        return None
    rows = [
        [
            name,
            "no limit" if own.capacity is None else amount(own.capacity),
            *cells(own.mean_use, own.shadow_price),
        ]
        for name, own in suppliers_of(result)
    ]
    headings = ("Supplier", ">Capacity", ">Mean use", ">Shadow price")
    return Table(headings, rows, folded(rows, "Each supplier"))


def money_of(product: ProductResult) -> tuple[float, float]:
    """Its mean revenue, and its mean costs."""
    revenue = -sum(part.mean for part in product.breakdown if part.name == "revenue")
    return revenue + 0.0, sum(part.mean for part in product.breakdown if part.name != "revenue")


def products_table(result: Result) -> Table | None:
    rows = [
        [own.name, amount(own.mean_demand), percent(own.fill_rate), *cells(*money_of(own))]
        for own in result.products
    ]
    headings = ("Product", ">Demand", ">Met", ">Revenue", ">Costs")
    return Table(headings, rows, folded(rows, "Each product")) if rows else None

"""What people call the steps of a plan: operations by their names, and steps by the numbers of their routing."""

from flexshop.shop.plan import Plan


class StepNames:
    """Anything that the plan's problem does not know keeps the name or the number that it came with."""

    def __init__(self, plan: Plan) -> None:
        problem = plan.problem
        products = {product.id: product for product in problem.products} if problem else {}
        self._products = {order.id: products[order.product] for order in problem.orders} if problem else {}
        self._labels = {operation.id: operation.label for operation in problem.operations} if problem else {}

    def operation(self, name: str) -> str:
        return self._labels.get(name, name)

    def number(self, order: str | None, step: int) -> int:
        product = self._products.get(order) if order is not None else None
        return product.step_numbers[step - 1] if product and 0 < step <= len(product.step_numbers) else step

    def step(self, order: str, step: int) -> str:
        """Such as "step 20 (turn)"."""
        product = self._products.get(order)
        name = f" ({self.operation(product.route[step - 1])})" if product and 0 < step <= len(product.route) else ""
        return f"step {self.number(order, step)}{name}"

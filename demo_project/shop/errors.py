from plinth_errors import Conflict


class DuplicateEmail(Conflict):
    """Another customer has this address. Sign in as that customer, or use another."""

    reason = "duplicate_email"
    default_detail = "Email already registered"


class OutOfStock(Conflict):
    """An order asks for more of a product than there is."""

    reason = "out_of_stock"
    default_detail = "Not enough in stock"


class AlreadyShipped(Conflict):
    reason = "already_shipped"
    default_detail = "The order has been shipped"

from plinth_errors import Conflict


class DuplicateEmail(Conflict):
    """Another customer has this address.

    The client should offer to sign in as that customer, or ask for another `email`.
    """

    reason = "duplicate_email"
    default_detail = "Email already registered"


class OutOfStock(Conflict):
    """An order asks for more of a product than there is.

    The client should fetch the product's `stock`, and lower the line's `qty`.
    """

    reason = "out_of_stock"
    default_detail = "Not enough in stock"


class AlreadyShipped(Conflict):
    """The order has left the warehouse, so it cannot be canceled.

    The client should offer a return instead.
    """

    reason = "already_shipped"
    default_detail = "The order has been shipped"

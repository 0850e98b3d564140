"""What the checks say about the mistakes that turn up in every lecture."""

VARIANCE_FOR_SECOND_MOMENT = (
    "You seem to have used the variance where the second moment is needed. They differ by the "
    "square of the mean."
)
SQUARED_MEAN_FOR_SECOND_MOMENT = (
    "You seem to have used the squared mean for the second moment, as if service never varied."
)
CV_NOT_SQUARED = "The coefficient of variation seems to have gone in without its square."
HALF_FORGOTTEN = "A factor seems to be missing. What is the area of a triangle?"
SOJOURN_FOR_WAIT = "This looks like the sojourn. The wait leaves out the customer's own service."
WAIT_FOR_SOJOURN = "This looks like the wait. The sojourn also counts the customer's own service."
RATE_FOR_MEAN = "A rate seems to stand where a mean time should. Each is one over the other."
CLASSES_REVERSED = "The priorities seem to be reversed. Class 1, the first in a list, is highest."
IN_SYSTEM_FOR_QUEUE = "This looks like the number in the system. The queue leaves out the server."
OVERLOAD_IGNORED = "The formula holds only below load 1. What is the wait from there on?"

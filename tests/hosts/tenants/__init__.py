"""A django-tenants project. `LOG_IN` names the list of apps that holds the error log."""

"""Every use of a private part of Django or DRF, a file for each subject. Tests pin each one."""

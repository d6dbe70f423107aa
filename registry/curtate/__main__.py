"""`python -m curtate`, for a machine whose scripts folder is not on the path."""

from curtate._cli import main

if __name__ == "__main__":
    main()

from .catalogue import EXAMPLES as EXAMPLES, Example as Example

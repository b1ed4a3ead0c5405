"""The Yokogawa AQ6375 optical spectrum analyser."""

from .driver import Aq6375Driver as Aq6375Driver

"""Adaptive differential evolution."""

from mealpy.evolutionary_based.SHADE import OriginalSHADE

from algorithms import register

register("DE", evaluations_per_member=1)(OriginalSHADE)

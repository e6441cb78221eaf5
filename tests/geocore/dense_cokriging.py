"""Cokriging the plain slow way, with every sample and Lagrange multipliers."""

import numpy as np


def covariances(model, these, those):
    blocks = model.sills - model.variogram(these[:, None] - those[None])
    return blocks.transpose(0, 2, 1, 3).reshape(len(these) * model.variables, -1)


def dense_cokriging(model, places, values, targets, ordinary):
    """The estimate and its error variance, each (targets, variables)."""
    variables = model.variables
    left, right, data = (covariances(model, places, places), covariances(model, places, targets), values.ravel())
    if ordinary:
        ones = np.tile(np.eye(variables), (len(places), 1))
        left = np.block([[left, ones], [ones.T, np.zeros((variables, variables))]])
        right = np.vstack([right, np.tile(np.eye(variables), len(targets))])
        data = np.append(data, np.zeros(variables))
    weights = np.linalg.solve(left, right)
    explained = np.sum(weights * right, axis=0).reshape(-1, variables)
    return (data @ weights).reshape(-1, variables), np.diag(model.sills) - explained

"""The methods, each with the module whose `run(job, goal)` carries it out. Only the chosen one is imported."""

METHODS = {"auto": "mbamp.routes.auto", "direct": "mbamp.routes.direct", "reduction": "mbamp.routes.reduction"}

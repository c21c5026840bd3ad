"""The learner interface, and the pipelines that classify, cluster and project with it."""

"""The methods behind the learner interface, each with its own figures."""

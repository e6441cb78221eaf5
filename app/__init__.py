"""The Orelens window. Nothing here is a public interface."""

"""The pipeline's steps, and thin Prefect flows over them."""

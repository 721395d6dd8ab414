"""Kernels, jobs, batches and clusters."""

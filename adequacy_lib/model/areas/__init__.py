"""Neighbouring areas: what each can send, all of them together, and what their links are worth."""

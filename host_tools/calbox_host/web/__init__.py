"""The technician's page (docs/page.md). Its routes are its own, and no public interface."""

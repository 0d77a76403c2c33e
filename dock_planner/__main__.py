"""`python -m dock_planner`, for a workspace that does not put `dock-planner` on the path."""

from dock_planner.cli.main import main

if __name__ == "__main__":
    main()

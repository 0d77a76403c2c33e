# make demo   dock the ship in simulation
# make test   run the tests; PYTEST_ARGS="-k wind" picks some
# make long   run the rest: whole dockings and the endurance trial, for which CI has no time
# make quick  run those that are not marked slow, in about two minutes
# make lint   check style and types
# make setup  only create .venv, as the others do when needed
# make clean  remove what was built, but keep .venv

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
export AMENT_PREFIX_PATH := $(CURDIR)/$(VENV)
# Left by a Python that has the ROS wheels; it would stop ours from finding its libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
ifdef ROS_DISTRO
# An installed ROS must not mix with the wheels.
unexport PYTHONPATH LD_LIBRARY_PATH CMAKE_PREFIX_PATH RMW_IMPLEMENTATION
endif

# The stamp is named after contents, not times, so that a removed interface counts and a checkout does
# not. The tools are part of it so that installing a missing one is noticed.
INPUTS := setup.py setup.cfg pyproject.toml package.xml msg/CMakeLists.txt \
	$(sort $(wildcard msg/*.msg msg/*.srv msg/*.action))
STAMP := $(VENV)/.installed-$(firstword $(shell { cksum $(INPUTS); echo "$(DOCK_PLANNER_ROS)"; \
	for tool in cmake c++; do command -v $$tool >/dev/null && echo $$tool; done; } | cksum))
SHARED := $(wildcard launch config)

MARKED := not long

.PHONY: demo test long quick lint setup clean

demo: setup
	$(BIN)/dock-planner demo

test: setup
	ROS_PYTHON_CHECK_FIELDS=1 OMP_NUM_THREADS=1 $(BIN)/python -m pytest test --numprocesses 2 --dist loadgroup --no-loadscope-reorder -m "$(MARKED)" $(PYTEST_ARGS)

long:
	$(MAKE) test MARKED=long

quick:
	$(MAKE) test MARKED='not slow and not long'

# What mypy infers for a mixed tuple can depend on the hash seed.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONHASHSEED=0 $(BIN)/mypy

# An editable install copies launch/ and config/; refreshing the copies is far quicker than reinstalling.
# Where Python is told to keep no bytecode, every process that is started would compile the package anew.
setup: $(STAMP) dock_planner/msg/__init__.py
	@$(BIN)/python -m compileall -qq dock_planner || true
	@$(foreach folder,$(SHARED),cp -R $(folder) $(VENV)/share/dock_planner/ &&) true

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# Generated files can vanish while .venv stays, as after git clean.
dock_planner/msg/__init__.py: | $(STAMP)
	@test -f $@ || { rm -f $(STAMP) && $(MAKE) $(STAMP); }

$(STAMP): | $(BIN)/pip
	@echo "Setting up $(VENV); building the ROS interfaces takes a minute or two."
	@rm -f $(VENV)/.installed-*
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[ros,test,dev]"
	@$(BIN)/python -m compileall -qq -j 0 $(VENV)/lib || true
	@$(BIN)/python -c "import dock_planner.msg" 2>&1 | sed -n '$$s/^[A-Za-z]*Error: /Going on without ROS. /p'
	@touch $@

clean:
	rm -rf build dist *.egg-info $(VENV)/.installed-*
	rm -rf dock_planner/msg dock_planner/srv dock_planner/action dock_planner/*.so

PYTHON ?= python3
BIN := .venv/bin
WORKERS ?= --numprocesses 2 --dist loadgroup --no-loadscope-reorder

.PHONY: book pdf test quick lab

book: .venv/.installed-book
	$(BIN)/convrt-nb build .

pdf: .venv/.installed-pdf
	$(BIN)/convrt-nb build . --pdf

test: .venv/.installed-dev
	$(BIN)/python -m compileall -q convrt_nb  # Once, and not in each of the tests' many kernels.
	$(BIN)/python -m pytest $(WORKERS)

quick: .venv/.installed-dev
	$(BIN)/python -m pytest $(WORKERS) --ignore tests/browser --ignore tests/install

lab: .venv/.installed-book
	$(BIN)/convrt-nb lab .

# The file's suffix names the extra to install. Only wheels are taken, so that nothing needs a compiler.
# Where a tested version has no wheel, as on Python 3.15 or an Intel Mac, pip chooses the versions.
INSTALL = $(BIN)/python -m pip install --quiet --only-binary :all: --editable ".[$*]"
.venv/.installed-%: pyproject.toml requirements.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@echo 'Installing ".[$*]" in .venv. This takes a minute or two.'
	@$(INSTALL) --constraint requirements.txt || { \
		echo "The tested versions do not install here, so pip now takes the newest that do."; \
		$(INSTALL); }
	touch $@

// A JupyterLab extension: a bar with one button, above a chapter that its kernel has not run,
// widgets whose pictures outlast their kernel, and links that reach their place in a page.
// It is small enough to need no bundler, so the last lines speak module federation by hand.

(() => {
  // A chapter is known by the helpers that it imports, from today's path or an earlier one.
  const HELPERS = /convrt_nb\.(course|site)\.notebook/;
  const STATE = "application/vnd.jupyter.widget-state+json";

  function offerToRun(panel, { Widget }, { NotebookActions }) {
    const { content: notebook, sessionContext: session } = panel;
    const bar = new Widget();
    bar.node.style.cssText = `display: flex; align-items: center; gap: 14px; min-height: 52px;
      padding: 0 14px; background: var(--jp-layout-color2); color: var(--jp-ui-font-color0)`;
    const button = document.createElement("button");
    button.className = "jp-mod-styled jp-mod-accept";
    button.style.cssText = "flex: none; font-size: 16px; cursor: pointer";
    button.textContent = "▶ Run this chapter";
    const reason = document.createElement("span");
    bar.node.append(button, reason);
    panel.contentHeader.addWidget(bar);

    function show(visible) {
      button.disabled = false;
      reason.textContent = "Its sliders and checks work once it has run.";
      bar.setHidden(!visible);
      panel.contentHeader.fit();
    }
    async function askKernel() {
      const question = session.session?.kernel?.requestExecute({ code: "", silent: true });
      const reply = await question?.done.catch(() => null);
      if (!button.disabled) show(!reply?.content.execution_count);
    }
    button.onclick = async () => {
      button.disabled = true;
      reason.textContent = "Starting Python…";
      await session.ready;
      if (session.hasNoKernel) await session.startKernel();
      await session.session?.kernel?.info;
      // Unlike Run All Cells, this leaves the page where it is.
      await NotebookActions.runCells(notebook, notebook.widgets, session);
    };
    session.iopubMessage.connect((_, { header }) => header.msg_type === "execute_input" && show(false));
    session.statusChanged.connect((_, status) => status.endsWith("restarting") && show(true));
    session.kernelChanged.connect(askKernel);
    show(true);
    askKernel();
  }

  // The widget manager saves only the widgets of a running kernel. So this puts them in the notebook's
  // metadata as their kernel goes, and has each save add to what is there. files.py drops the surplus.
  function keepPictures({ prototype }) {
    const { get_state_sync, disconnect, _handleKernelChanged, _handleKernelStatusChange } = prototype;
    prototype.get_state_sync = function (options) {
      const live = get_state_sync.call(this, options);
      const kept = this.context.model.getMetadata("widgets")?.[STATE]?.state;
      return { ...live, state: { ...kept, ...live.state } };
    };
    prototype.disconnect = function () {
      if (this.context?.isDisposed === false) {
        const all = this.get_state_sync({ drop_defaults: true });
        if (Object.keys(all.state).length) this.context.model.setMetadata("widgets", { [STATE]: all });
      }
      disconnect.call(this);
    };
    // The manager notices a restart, but not a kernel that has crashed, been shut down or been swapped.
    prototype._handleKernelChanged = function (change) {
      if (change.oldValue) this.disconnect();
      _handleKernelChanged.call(this, change);
    };
    prototype._handleKernelStatusChange = function (status) {
      if (status === "autorestarting" || status === "dead") this.disconnect();
      _handleKernelStatusChange.call(this, status);
    };
  }

  // The list of files shows why a name was refused, but Rename in the File menu would say nothing.
  function explainRefusals(context, { showErrorMessage }) {
    const rename = context.rename.bind(context);
    context.rename = (name) => rename(name).catch((error) => showErrorMessage("Rename Error", error));
  }

  // The book's links name a heading as the site does, in lower case. JupyterLab would not find it.
  // So this waits until the place is drawn, and then gives JupyterLab its own name for the place.
  function followAnchors({ prototype }) {
    const slug = (words) => words.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-");
    const nameOf = (element) => element.dataset.jupyterId ?? element.id;
    const usual = prototype.setFragment;
    prototype.setFragment = async function (fragment) {
      await this.revealed;
      await Promise.all(this.content.widgets.map((cell) => cell.ready.then(() => cell.waitForRendering?.())));
      const named = this.content.node.querySelectorAll(".jp-RenderedMarkdown :is([data-jupyter-id], [id])");
      const place = [...named].find((element) => `#${slug(nameOf(element))}` === fragment);
      usual.call(this, place ? `#${nameOf(place)}` : fragment);
    };
  }

  async function extension(shared) {
    const library = async (name) => (await Object.values(shared[name])[0].get())();
    const names = ["@lumino/widgets", "@jupyterlab/notebook", "@jupyterlab/apputils", "@jupyter-widgets/jupyterlab-manager"];
    const [widgets, notebooks, dialogs, managers] = await Promise.all(names.map(library));
    keepPictures(managers.WidgetManager);
    followAnchors(notebooks.NotebookPanel);
    async function opened(_, panel) {
      await panel.context.ready;
      explainRefusals(panel.context, dialogs);
      const { model, sessionContext: session } = panel;
      if (model.getMetadata("convrt_page")) {
        session.kernelPreference = { shouldStart: false, canStart: false };
        // JupyterLab fills in some metadata, and on closing would then offer to save the page.
        model.stateChanged.connect(() => (model.dirty = false));
        model.dirty = false;
      } else if ([...model.cells].some((cell) => HELPERS.test(cell.sharedModel.getSource()))) {
        offerToRun(panel, widgets, notebooks);
      }
    }
    return {
      id: "convrt-nb:run-chapter",
      autoStart: true,
      requires: [notebooks.INotebookTracker],
      activate: (_, tracker) => void tracker.widgetAdded.connect(opened),
    };
  }

  let shared;
  (window._JUPYTERLAB ??= {})["convrt-nb"] = {
    init: (scope) => void (shared = scope),
    async get() {
      const plugin = await extension(shared);
      return () => ({ __esModule: true, default: plugin });
    },
  };
})();

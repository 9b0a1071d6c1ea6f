import { iconSvg } from "./icons.js";

const CATEGORY = "Fisheries";
const WORKBOOK = {
  name: "fishwidgets-workbook",
  displayName: "Spreadsheet",
  extensions: [".xlsx", ".xls", ".ods"],
  fileFormat: "base64",
};

export async function makePlugin(shared, catalog) {
  const [{ ILauncher }, apputils, registry, { INotebookTracker, NotebookActions }, ui, { Widget }, coreutils] =
    await Promise.all(
      [
        "@jupyterlab/launcher",
        "@jupyterlab/apputils",
        "@jupyterlab/docregistry",
        "@jupyterlab/notebook",
        "@jupyterlab/ui-components",
        "@lumino/widgets",
        "@jupyterlab/coreutils",
      ].map(shared),
    );
  const { PageConfig, PathExt, URLExt } = coreutils;
  // Notebook 7 gives each document a browser tab: "tree", "edit" or "notebooks". In JupyterLab, "".
  const tab = PageConfig.getOption("notebookPage");
  const pendingKey = (path) => `fishwidgets:run:${PageConfig.getBaseUrl()}${path}`;

  // Names are compared without case, as they are on Windows and macOS.
  async function freePath(contents, folder, stem) {
    const listing = await contents.get(folder);
    const taken = new Set(listing.content.map((item) => item.name.toLowerCase()));
    for (let count = 1; ; count++) {
      const name = `${stem}${count > 1 ? ` ${count}` : ""}.ipynb`;
      if (!taken.has(name.toLowerCase())) return PathExt.join(folder, name);
    }
  }

  async function runInNewNotebook(app, folder, stem, expression) {
    const { contents, kernelspecs } = app.serviceManager;
    await kernelspecs.ready;
    const { kernelspecs: kernels, default: usual } = kernelspecs.specs;
    // Where the kernel is in another environment than the server, the user gives it our name.
    const { name, display_name, language } = kernels.fishwidgets ?? kernels.python3 ?? kernels[usual];
    const source = `import fishwidgets as fw\n\npanel = ${expression}\npanel`;
    const cell = { cell_type: "code", id: "panel", metadata: {}, execution_count: null, outputs: [], source };
    const metadata = { kernelspec: { name, display_name, language } };
    const content = { nbformat: 4, nbformat_minor: 5, metadata, cells: [cell] };

    // Renaming refuses to overwrite, where saving straight to the name would not.
    const untitled = await contents.newUntitled({ path: folder, type: "notebook" });
    await contents.save(untitled.path, { type: "notebook", format: "json", content });
    const { path } = await contents.rename(untitled.path, await freePath(contents, folder, stem));
    // The tab that opens it must run it. A flag in the address would let any link run a notebook.
    if (tab) localStorage.setItem(pendingKey(path), source);
    if (tab === "edit") {
      // Replacing the page keeps Reload and Back from making another notebook.
      location.replace(URLExt.join(PageConfig.getBaseUrl(), "notebooks", URLExt.encodeParts(path)));
      return;
    }
    const notebook = await app.commands.execute("docmanager:open", { path, factory: "Notebook" });
    if (!tab) await run(notebook);
  }

  async function runIfPending(notebook) {
    await notebook.context.ready;
    const key = pendingKey(notebook.context.path);
    const source = localStorage.getItem(key);
    localStorage.removeItem(key);
    const { cells } = notebook.model;
    if (cells.length === 1 && cells.get(0).sharedModel.getSource() === source) await run(notebook);
  }

  async function run(notebook) {
    await notebook.context.ready;
    await notebook.sessionContext.ready;
    await notebook.sessionContext.session?.kernel?.info;
    void NotebookActions.runAll(notebook.content, notebook.sessionContext);
  }

  const complain = (error) => apputils.showErrorMessage("fishwidgets could not open", error);

  function addCards(app, launcher, palette, browser) {
    catalog.forEach(({ panel, label, question }, rank) => {
      const command = `fishwidgets:${panel}`;
      const icon = new ui.LabIcon({ name: command, svgstr: iconSvg(panel) });
      app.commands.addCommand(command, {
        label: (args) => (args.isPalette ? `New ${label} Panel` : label),
        caption: question,
        icon: (args) => (args.isPalette ? undefined : icon),
        execute: (args) =>
          runInNewNotebook(app, args.cwd ?? browser?.model.path ?? "", label, `fw.${panel}()`).catch(complain),
      });
      launcher?.add({ command, category: CATEGORY, categoryRank: 1, rank });
      palette?.addItem({ command, category: CATEGORY, args: { isPalette: true } });
    });
  }

  function addOpenWith(app) {
    class OpenInPanel extends registry.ABCWidgetFactory {
      createNewWidget(context) {
        const placeholder = new registry.DocumentWidget({ content: new Widget(), context });
        // Notebook 7 makes this widget twice: in the list of files, then in the file's own tab.
        if (tab && tab !== "edit") return placeholder;
        const name = PathExt.basename(context.path);
        const stem = PathExt.basename(name, PathExt.extname(name));
        // A JSON string is also a Python string, whatever quotes or accents it holds.
        const expression = `fw.open_file(${JSON.stringify(name)})`;
        context.ready
          .then(() => runInNewNotebook(app, PathExt.dirname(context.path), stem, expression))
          .catch(complain)
          .finally(() => placeholder.dispose());
        return placeholder;
      }
    }
    app.docRegistry.addFileType({ ...WORKBOOK, icon: ui.spreadsheetIcon });
    app.docRegistry.addWidgetFactory(
      new OpenInPanel({
        name: "fishwidgets",
        // As text, a file that is not UTF-8 would fail to load.
        modelName: "base64",
        fileTypes: ["csv", "tsv", "json", WORKBOOK.name],
        defaultFor: [WORKBOOK.name],
        readOnly: true,
      }),
    );
  }

  const { IDefaultFileBrowser } = await shared("@jupyterlab/filebrowser");
  return {
    id: "fishwidgets:plugin",
    description: "Opens the fishwidgets panels from the launcher, the palette and the file browser.",
    autoStart: true,
    optional: [ILauncher, apputils.ICommandPalette, IDefaultFileBrowser, INotebookTracker],
    activate(app, launcher, palette, browser, notebooks) {
      addCards(app, launcher, palette, browser);
      addOpenWith(app);
      if (tab === "notebooks") {
        const follow = (notebook) => void runIfPending(notebook).catch(complain);
        notebooks?.forEach(follow);
        notebooks?.widgetAdded.connect((_, notebook) => follow(notebook));
      }
    },
  };
}

const CATEGORY = "Fisheries";
const FISH = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" width="16">
  <path fill="#2b8ccc" fill-rule="evenodd" d="M1 6.500l5.200 3.800C8.200 7.700 11 6 14.200 6 18 6 21.300
  8.400 23 12c-1.700 3.600-5 6-8.800 6-3.200 0-6-1.700-8-4.300L1 17.500 2.600 12zM18 9.800a1.100 1.100
  0 1 0 0 2.200 1.100 1.100 0 0 0 0-2.200z"/></svg>`;
const WORKBOOK = {
  name: "fishwidgets-workbook",
  displayName: "Spreadsheet",
  extensions: [".xlsx", ".xls", ".ods"],
  fileFormat: "base64",
};

export async function makePlugin(shared, catalog) {
  const [{ ILauncher }, apputils, registry, { NotebookActions }, ui, { Widget }, { PathExt }] =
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
  const icon = new ui.LabIcon({ name: "fishwidgets:fish", svgstr: FISH });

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
    const { name, display_name, language } = kernels.python3 ?? kernels[usual];
    const source = `import fishwidgets as fw\n\npanel = ${expression}\npanel`;
    const cell = { cell_type: "code", id: "panel", metadata: {}, execution_count: null, outputs: [], source };
    const metadata = { kernelspec: { name, display_name, language } };
    const content = { nbformat: 4, nbformat_minor: 5, metadata, cells: [cell] };

    // Renaming refuses to overwrite, where saving straight to the name would not.
    const untitled = await contents.newUntitled({ path: folder, type: "notebook" });
    await contents.save(untitled.path, { type: "notebook", format: "json", content });
    const { path } = await contents.rename(untitled.path, await freePath(contents, folder, stem));
    const notebook = await app.commands.execute("docmanager:open", { path, factory: "Notebook" });
    // Notebook 7 opens it in another browser tab, out of reach from here.
    if (!notebook) return undefined;
    await notebook.context.ready;
    await notebook.sessionContext.ready;
    await notebook.sessionContext.session?.kernel?.info;
    void NotebookActions.runAll(notebook.content, notebook.sessionContext);
    return notebook;
  }

  const complain = (error) => apputils.showErrorMessage("fishwidgets could not open", error);

  function addCards(app, launcher, palette, browser) {
    catalog.forEach(({ panel, label, question }, rank) => {
      const command = `fishwidgets:${panel}`;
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
    optional: [ILauncher, apputils.ICommandPalette, IDefaultFileBrowser],
    activate(app, launcher, palette, browser) {
      addCards(app, launcher, palette, browser);
      addOpenWith(app);
    },
  };
}

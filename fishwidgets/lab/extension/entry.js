// What JupyterLab's loader expects of a prebuilt extension, written out so that nothing is bundled.
(() => {
  const here = document.currentScript.src;
  let scope = {};

  async function shared(name) {
    const versions = Object.values(scope[name]);
    const version = versions.find((candidate) => candidate.loaded) ?? versions[0];
    return (await version.get())();
  }

  async function plugins() {
    // Voilà loads extensions too, but has no launcher and no documents.
    if (!scope["@jupyterlab/launcher"]) return [];
    const [{ makePlugin }, response] = await Promise.all([
      import(new URL("plugin.js", here).href),
      fetch(new URL("catalog.json", here)),
    ]);
    return [await makePlugin(shared, await response.json())];
  }

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB.fishwidgets = {
    init(sharedScope) {
      scope = sharedScope;
    },
    async get() {
      const found = await plugins();
      return () => ({ __esModule: true, default: found });
    },
  };
})();

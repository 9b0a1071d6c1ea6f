function initialize({ model }) {
  const manager = model.widget_manager;
  let delivered = Promise.resolve();

  async function deliver(changes) {
    for (const [id, state] of changes) {
      const widget = await manager.get_model(id);
      // Whatever the widget was sent directly came earlier.
      await widget.state_change;
      widget.set_state(await widget.constructor._deserialize_state(state, manager));
    }
  }

  model.on("change:parcel", () => {
    const [, changes] = model.get("parcel");
    delivered = delivered.then(() => deliver(changes)).catch((error) => {
      console.warn("fishwidgets will redraw one change at a time.", error);
      model.send({ delivers: false });
    });
  });
  if (manager?.get_model) model.send({ delivers: true });
}

export default { initialize };
